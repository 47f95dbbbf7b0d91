#include "ahu/bench/twin_ratio.h"

#include <algorithm>
#include <ctime>
#include <iterator>
#include <utility>
#include <vector>

#include "absl/status/status.h"

namespace ahu::bench {
namespace {

// Unlike the wall clock, this stands still while another process has the core.
std::chrono::nanoseconds CpuTime() {
  timespec time = {};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) +
         std::chrono::nanoseconds(time.tv_nsec);
}

// Runs one batch, and appends its nanoseconds per operation to `times`.
absl::Status TimeBatch(const Workload& row, std::vector<double>& times) {
  const std::chrono::nanoseconds start = CpuTime();
  absl::Status status = row.Run(row.TimedBatch());
  const std::chrono::duration<double, std::nano> time = CpuTime() - start;
  times.push_back(time.count() / static_cast<double>(row.TimedBatch()));
  return status;
}

double Median(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace

absl::StatusOr<TwinRatio> MeasureTwinRatio(
    std::span<const TwinPair> pairs, std::chrono::duration<double> duration) {
  absl::Status status;
  for (const TwinPair& pair : pairs) {
    status.Update(pair.bound.SetUp());
    status.Update(pair.twin.SetUp());
  }

  std::vector<double> bound;
  std::vector<double> twin;
  std::vector<double> ratios;
  const std::chrono::nanoseconds start = CpuTime();
  while (status.ok() && (ratios.empty() || CpuTime() - start < duration)) {
    for (const TwinPair& pair : pairs) {
      // The side that goes second finds warmer caches, so they take turns.
      const bool twin_first = ratios.size() % 2 == 0;
      if (twin_first) status.Update(TimeBatch(pair.twin, twin));
      status.Update(TimeBatch(pair.bound, bound));
      if (!twin_first) status.Update(TimeBatch(pair.twin, twin));
      ratios.push_back(bound.back() / twin.back());
    }
  }
  if (!status.ok()) return status;
  return TwinRatio{.ratio = Median(std::move(ratios)),
                   .bound_nanoseconds = Median(std::move(bound)),
                   .twin_nanoseconds = Median(std::move(twin))};
}

}  // namespace ahu::bench
