// Times a row against the same row on the twin in plain Lua.

#ifndef AHU_BENCH_TWIN_RATIO_H_
#define AHU_BENCH_TWIN_RATIO_H_

#include <chrono>
#include <span>

#include "absl/status/statusor.h"
#include "ahu/bench/workload_file.h"

namespace ahu::bench {

// One row, loaded twice into one state.
struct TwinPair {
  Workload bound;
  Workload twin;
};

// Each figure is a median over the batches.
struct TwinRatio {
  double ratio;  // A bound batch's time over that of the twin's next to it.
  double bound_nanoseconds;  // For one operation.
  double twin_nanoseconds;
};

// Runs a batch of each side in turn, so that a change in the machine's speed
// falls on both, for at least `duration`. The pairs, of which there must be at
// least one, are the same row in different states: each state hashes strings
// with a seed of its own, which decides how many of a table's keys collide.
absl::StatusOr<TwinRatio> MeasureTwinRatio(
    std::span<const TwinPair> pairs, std::chrono::duration<double> duration);

}  // namespace ahu::bench

#endif  // AHU_BENCH_TWIN_RATIO_H_
