// Loads and runs a Lua file of benchmark rows.
//
// The file returns a list. Each row has a `name`, and one of:
//
//   run(n)     Does n operations and asserts their result; the caller times it.
//              An optional `batch` is the n it wants, and an optional `setup()`
//              is called once beforehand, off the clock.
//   measure()  Returns a figure that is not a time, such as a size.

#ifndef AHU_BENCH_WORKLOAD_FILE_H_
#define AHU_BENCH_WORKLOAD_FILE_H_

#include <cstdint>
#include <lua.hpp>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace ahu::bench {

// One row. It borrows the state it was loaded into.
struct Workload {
  absl::Status SetUp() const;
  absl::Status Run(int64_t operations) const;
  absl::StatusOr<double> Measure() const;

  std::string name;
  bool is_timed = true;
  int64_t batch = 100'000;
  lua_State* state = nullptr;
  int table = LUA_NOREF;  // The row itself, in the registry.
};

absl::StatusOr<std::vector<Workload>> LoadWorkloads(lua_State* state,
                                                    const std::string& path);

}  // namespace ahu::bench

#endif  // AHU_BENCH_WORKLOAD_FILE_H_
