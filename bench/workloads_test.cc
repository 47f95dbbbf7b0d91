// Runs briefly the timed rows in each file that $WORKLOAD_FILES names, on the
// binding that is linked in, and those of $TWIN_FILES on the twin. The rows
// assert their own results.

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_split.h"
#include "ahu/bench/binding.h"
#include "ahu/bench/workload_file.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::bench {
namespace {

using ::testing::HasSubstr;

void RunEveryRow(const char* variable, Classes classes) {
  const char* const files = std::getenv(variable);
  ASSERT_NE(files, nullptr);
  const std::vector<std::string> paths = absl::StrSplit(files, ' ');
  for (const std::string& path : paths) {
    const std::shared_ptr<lua_State> state = OpenBinding();
    const auto rows = LoadWorkloads(state.get(), path, classes);
    ASSERT_EQ(rows.status(), absl::OkStatus());
    for (const Workload& row : *rows) {
      EXPECT_EQ(row.Run(2000), absl::OkStatus()) << row.name;
    }
  }
}

TEST(WorkloadsTest, EveryRowGetsItsExpectedResult) {
  RunEveryRow("WORKLOAD_FILES", Classes::kBound);
}

TEST(WorkloadsTest, EveryRowGetsItsExpectedResultOnTheTwin) {
  RunEveryRow("TWIN_FILES", Classes::kTwin);
}

TEST(WorkloadsTest, TheTwinNeverFallsBackOnABoundName) {
  const std::shared_ptr<lua_State> state = OpenBinding();
  const auto rows =
      LoadWorkloads(state.get(), "bench/workloads.lua", Classes::kTwin);
  ASSERT_EQ(rows.status(), absl::OkStatus());
  const auto row =
      std::ranges::find(*rows, "return_engine_owned", &Workload::name);
  ASSERT_NE(row, rows->end());
  EXPECT_THAT(row->Run(1000).ToString(), HasSubstr("attempt to call a nil"));
}

TEST(WorkloadsTest, AWrongResultFailsTheRow) {
  const std::shared_ptr<lua_State> state = OpenBinding();
  const auto rows = LoadWorkloads(state.get(), "bench/workloads.lua");
  ASSERT_EQ(rows.status(), absl::OkStatus());
  ASSERT_FALSE(luaL_dostring(
      state.get(),
      "Body = {new = function() return {x = 0, nudge = type} end}"));
  EXPECT_THAT(rows->front().Run(1000).ToString(),
              HasSubstr("assertion failed"));
}

}  // namespace
}  // namespace ahu::bench
