// What each benchmark program links in: one way of binding the benchmark's
// classes. A program has exactly one, so that differently configured builds of
// a header-only library never meet.

#ifndef AHU_BENCH_BINDING_H_
#define AHU_BENCH_BINDING_H_

#include <lua.hpp>
#include <memory>

namespace ahu::bench {

// Returns a new state with Lua's standard libraries and the bound classes.
std::shared_ptr<lua_State> OpenBinding();

}  // namespace ahu::bench

#endif  // AHU_BENCH_BINDING_H_
