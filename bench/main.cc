// Measures rows on the binding that is linked in. See workload_file.h. Run it
// from the repository's root:
//
//   ahu --row=field_get     Prints the nanoseconds that one operation takes.
//   ahu --file=bench/twin_workloads.lua --ratios [PART...]
//                           Prints the time over that of the twin, for each row
//                           whose name contains one of the parts.

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iomanip>
#include <iostream>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/flags/flag.h"
#include "absl/flags/parse.h"
#include "absl/flags/usage.h"
#include "absl/status/status.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "ahu/bench/binding.h"
#include "ahu/bench/twin_ratio.h"
#include "ahu/bench/workload_file.h"
#include "benchmark/benchmark.h"

ABSL_FLAG(std::string, file, "bench/workloads.lua", "The Lua file of rows.");
ABSL_FLAG(std::string, row, "", "The row to measure. Without it, list them.");
ABSL_FLAG(double, seconds, 0.1, "The least CPU time to measure for.");
ABSL_FLAG(int64_t, count, 0, "Do this many operations, and time nothing.");
ABSL_FLAG(bool, twin, false, "Use the twin's classes, not the bound ones.");
ABSL_FLAG(bool, ratios, false, "Time the twin's rows on both sides, in turn.");

namespace ahu::bench {
namespace {

// Prints the CPU nanoseconds per operation, and nothing else.
class BareReporter : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context&) override { return true; }
  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) std::cout << run.GetAdjustedCPUTime() << '\n';
  }
};

void ExitIfError(const absl::Status& status) {
  if (status.ok()) return;
  std::cerr << "bench: " << status.message() << '\n';
  std::exit(EXIT_FAILURE);
}

void PrintTime(const Workload& row) {
  const auto body = [&row](benchmark::State& state) {
    const int64_t batch = row.TimedBatch();
    while (state.KeepRunningBatch(batch)) ExitIfError(row.Run(batch));
  };
  benchmark::RegisterBenchmark(row.name.c_str(), body)
      ->MinTime(absl::GetFlag(FLAGS_seconds))
      ->Unit(benchmark::kNanosecond);
  BareReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
}

void RunRow(const Workload& row) {
  ExitIfError(row.SetUp());
  if (!row.is_timed) {
    const auto figures = row.Measure();
    ExitIfError(figures.status());
    for (const auto& [name, figure] : *figures) {
      std::cout << name << (name.empty() ? "" : " ") << std::setprecision(16)
                << figure << '\n';
    }
  } else if (const int64_t count = absl::GetFlag(FLAGS_count); count > 0) {
    const int64_t batch = row.batch.value_or(count);
    for (int64_t left = count; left > 0; left -= batch) {
      ExitIfError(row.Run(std::min(left, batch)));
    }
  } else {
    PrintTime(row);
  }
}

// Prints a row's name, its ratio, and the nanoseconds of each side.
absl::Status PrintRatios(std::span<char* const> parts) {
  constexpr int kStates = 7;
  const std::string file = absl::GetFlag(FLAGS_file);
  std::vector<std::shared_ptr<lua_State>> states;
  std::vector<std::vector<TwinPair>> rows;
  while (states.size() < kStates) {
    lua_State* const state = states.emplace_back(OpenBinding()).get();
    const auto bound = LoadWorkloads(state, file);
    if (!bound.ok()) return bound.status();
    const auto twins = LoadWorkloads(state, file, Classes::kTwin);
    if (!twins.ok()) return twins.status();
    rows.resize(bound->size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const Workload& row = (*bound)[i];
      const auto twin = std::ranges::find(*twins, row.name, &Workload::name);
      if (twin == twins->end()) {
        return absl::NotFoundError(absl::StrCat(row.name, " has no twin"));
      }
      rows[i].push_back({.bound = row, .twin = *twin});
    }
  }

  const std::string only = absl::GetFlag(FLAGS_row);
  std::erase_if(rows, [&](const std::vector<TwinPair>& pairs) {
    const std::string& name = pairs.front().bound.name;
    if (!only.empty()) return name != only;
    return !parts.empty() && std::ranges::none_of(parts, [&](const char* part) {
      return absl::StrContains(name, part);
    });
  });
  if (rows.empty()) return absl::NotFoundError("no row of the twin matches");

  const std::chrono::duration<double> duration(absl::GetFlag(FLAGS_seconds));
  for (const std::vector<TwinPair>& pairs : rows) {
    const absl::StatusOr<TwinRatio> times = MeasureTwinRatio(pairs, duration);
    if (!times.ok()) return times.status();
    std::cout << std::left << std::setw(24) << pairs.front().bound.name
              << std::right << std::fixed << std::setprecision(3)
              << std::setw(8) << times->ratio << " x" << std::setw(10)
              << times->bound_nanoseconds << " ns, twin" << std::setw(10)
              << times->twin_nanoseconds << " ns\n"
              << std::flush;
  }
  return absl::OkStatus();
}

absl::Status Main(std::span<char* const> arguments) {
  if (absl::GetFlag(FLAGS_ratios)) return PrintRatios(arguments);
  if (!arguments.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("unexpected argument: ", arguments.front()));
  }

  const std::shared_ptr<lua_State> state = OpenBinding();
  const std::string file = absl::GetFlag(FLAGS_file);
  const auto rows = LoadWorkloads(
      state.get(), file,
      absl::GetFlag(FLAGS_twin) ? Classes::kTwin : Classes::kBound);
  if (!rows.ok()) return rows.status();

  const std::string name = absl::GetFlag(FLAGS_row);
  for (const Workload& row : *rows) {
    if (name.empty()) {
      std::cout << row.name << (row.is_timed ? " timed\n" : " untimed\n");
    } else if (row.name == name) {
      RunRow(row);
      return absl::OkStatus();
    }
  }
  return name.empty()
             ? absl::OkStatus()
             : absl::NotFoundError(absl::StrCat(file, " has no row ", name));
}

}  // namespace
}  // namespace ahu::bench

int main(int argc, char** argv) {
  absl::SetProgramUsageMessage("Measures one row. ./dev bench runs them all.");
  benchmark::Initialize(&argc, argv);
  const std::vector<char*> arguments = absl::ParseCommandLine(argc, argv);
  ahu::bench::ExitIfError(ahu::bench::Main(std::span(arguments).subspan(1)));
}
