// The twin of bench/ahu/host_rows.cc: the same loops with Lua's C API.

#ifndef AHU_BENCH_HOST_BY_HAND_H_
#define AHU_BENCH_HOST_BY_HAND_H_

#include <lua.hpp>

namespace ahu::bench {

// Returns the table of those loops. [-0, +1, m]
int OpenHostByHand(lua_State* state);

}  // namespace ahu::bench

#endif  // AHU_BENCH_HOST_BY_HAND_H_
