// Loads and runs a Lua file of benchmark rows.
//
// The file returns a list. Each row has a `name`, and one of:
//
//   run(n)     Does n operations and asserts their result; the caller times it.
//              An optional `batch` is the n it wants, and an optional `setup()`
//              is called once beforehand, off the clock.
//   measure()  Returns a figure that is not a time, such as a size; or a table
//              of several, by their names.

#ifndef AHU_BENCH_WORKLOAD_FILE_H_
#define AHU_BENCH_WORKLOAD_FILE_H_

#include <cstdint>
#include <lua.hpp>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace ahu::bench {

// One row. It borrows the state it was loaded into.
struct Workload {
  absl::Status SetUp() const;
  absl::Status Run(int64_t operations) const;
  // A lone figure has an empty name.
  absl::StatusOr<std::map<std::string, double>> Measure() const;
  // The operations to time at once.
  int64_t TimedBatch() const { return batch.value_or(100'000); }

  std::string name;
  bool is_timed = true;
  std::optional<int64_t> batch;
  lua_State* state = nullptr;
  int table = LUA_NOREF;  // The row itself, in the registry.
};

// Whose classes the rows see: the binding's, or those of its twin in plain Lua,
// bench/twin_classes.lua. One state can hold rows of both.
enum class Classes { kBound, kTwin };

absl::StatusOr<std::vector<Workload>> LoadWorkloads(
    lua_State* state, const std::string& path,
    Classes classes = Classes::kBound);

}  // namespace ahu::bench

#endif  // AHU_BENCH_WORKLOAD_FILE_H_
