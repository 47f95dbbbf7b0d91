// Measures one row on the binding that is linked in. See workload_file.h.

#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <string>
#include <vector>

#include "absl/flags/flag.h"
#include "absl/flags/parse.h"
#include "absl/flags/usage.h"
#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/bench/binding.h"
#include "ahu/bench/workload_file.h"
#include "benchmark/benchmark.h"

ABSL_FLAG(std::string, file, "bench/workloads.lua", "The Lua file of rows.");
ABSL_FLAG(std::string, row, "", "The row to measure. Without it, list them.");
ABSL_FLAG(double, seconds, 0.1, "The least CPU time to measure for.");
ABSL_FLAG(int64_t, count, 0, "Do this many operations, and time nothing.");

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
    while (state.KeepRunningBatch(row.batch)) ExitIfError(row.Run(row.batch));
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
    const absl::StatusOr<double> figure = row.Measure();
    ExitIfError(figure.status());
    std::cout << *figure << '\n';
  } else if (const int64_t count = absl::GetFlag(FLAGS_count); count > 0) {
    ExitIfError(row.Run(count));
  } else {
    PrintTime(row);
  }
}

absl::Status Main() {
  const std::shared_ptr<lua_State> state = OpenBinding();
  const std::string file = absl::GetFlag(FLAGS_file);
  const auto rows = LoadWorkloads(state.get(), file);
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
  absl::ParseCommandLine(argc, argv);
  ahu::bench::ExitIfError(ahu::bench::Main());
}
