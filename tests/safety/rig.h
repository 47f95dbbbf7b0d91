// What the tests that make allocations fail have in common.

#ifndef AHU_TESTS_SAFETY_RIG_H_
#define AHU_TESTS_SAFETY_RIG_H_

#include <functional>
#include <optional>
#include <ostream>

#include "absl/status/status.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "ahu/tests/safety/faulty_state.h"
#include "ahu/tests/safety/specimens.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::specimens {

using Outage = FaultyState::Outage;

struct Scenario {
  const char* name;
  unsigned groups;
  // If null, it is the function of that name in scenarios.lua.
  absl::Status (*host)(Runtime& lua) = nullptr;
};

inline void PrintTo(const Scenario& scenario, std::ostream* out) {
  *out << scenario.name;
}

// The functions of scenarios.lua.
inline constexpr unsigned kBasics = kNodes | kValues | kTools;
inline constexpr Scenario kShutdown = {"shutdown", kBasics | kClock};
inline constexpr Scenario kScripted[] = {
    {"calls", kNodes | kTools},
    {"errors", kNodes | kTools},
    {"values", kValues},
    {"conversions", kBasics},
    {"signatures", kNodes | kSignatures},
    {"edges", kNodes},
    {"hierarchy", kNodes | kValues | kHierarchy},
    {"events", kNodes | kClock},
    {"extend", kNodes},
    {"coroutines", kNodes | kTools},
    {"parts", kParts},
    {"keepers", kParts},
    {"externals", kExternals},
    {"pointers", kExternals},
    {"keepingValues", kExternals},
};

// A state with the libraries that scenarios need, and in time a runtime.
class Rig {
 public:
  Rig() {
    luaL_requiref(state(), LUA_GNAME, luaopen_base, 1);
    luaL_requiref(state(), LUA_STRLIBNAME, luaopen_string, 1);
    lua_settop(state(), 0);
  }
  Rig(const Rig&) = delete;
  Rig& operator=(const Rig&) = delete;

  explicit Rig(const Scenario& scenario) : Rig() {
    EXPECT_THAT(Start(), Succeeds());
    EXPECT_THAT(Register(lua(), scenario.groups), Succeeds());
    LoadScenarios();
  }

  ~Rig() {
    faults_.Close();
    EXPECT_EQ(faults_.bytes_in_use(), 0U);
    EXPECT_EQ(LiveObjects(), 0);
    EXPECT_TRUE(LiveValues() == 0 || faults_.lost_a_finalizer());
    ResetStatics();
  }

  absl::Status Start() {
    // Allocates nothing, so that it works in any outage.
    const auto note = [this](const absl::Status& error) {
      reported_no_memory_ = reported_no_memory_ || IsOutOfMemory(error);
    };
    return lua_.emplace(state(), RuntimeOptions{.error_handler = note})
        .status();
  }

  void LoadScenarios() {
    EXPECT_THAT(lua().RunFile("tests/safety/scenarios.lua"), Succeeds());
  }

  absl::Status Run(const Scenario& scenario) {
    absl::Status status = scenario.host == nullptr
                              ? lua().Call("run", scenario.name)
                              : scenario.host(lua());
    EXPECT_EQ(lua_gettop(state()), 0);
    return status;
  }

  // An error may follow from one that had no caller to return to.
  void ExpectOkOrOutOfMemory(const absl::Status& status,
                             bool has_failed) const {
    if (status.ok()) return;
    EXPECT_TRUE(has_failed) << status;
    EXPECT_TRUE(reported_no_memory_ || IsOutOfMemory(status)) << status;
  }
  void ExpectOkOrOutOfMemory(const absl::Status& status) const {
    ExpectOkOrOutOfMemory(status, faults_.has_failed());
  }

  void ExpectStillWorks(const Scenario& scenario) {
    EXPECT_THAT(lua().Set("world", nullptr), Succeeds());
    EXPECT_THAT(Run(scenario), Succeeds());
    EXPECT_THAT(lua().Set("world", nullptr), Succeeds());
    for (int round = 0; round < 4; ++round) lua().CollectGarbage();
    if (faults_.lost_a_finalizer()) return;
    EXPECT_EQ(LiveObjects(), (scenario.groups & kClock) == 0 ? 0 : 1);
    EXPECT_EQ(LiveValues(), 0U);
  }

  int Collections() { return lua().Get<int>("collections").value_or(-1); }

  Runtime& lua() { return *lua_; }
  lua_State* state() const { return faults_.get(); }
  FaultyState& faults() { return faults_; }

 private:
  static bool IsOutOfMemory(const absl::Status& status) {
    return absl::StrContains(status.message(), "not enough memory");
  }

  bool reported_no_memory_ = false;
  FaultyState faults_;
  std::optional<Runtime> lua_;
};

// Calls `attempt` for each allocation and kind of outage, until it says that it
// got through with no allocation failing.
inline void ForEachFailure(const std::function<bool(int, Outage)>& attempt) {
  int allowed = 0;
  for (bool failed = true; failed && !::testing::Test::HasFailure();
       ++allowed) {
    SCOPED_TRACE(absl::StrCat("after ", allowed, " allocations"));
    failed = attempt(allowed, Outage::kBrief);
    SCOPED_TRACE("and from then on");
    attempt(allowed, Outage::kLasting);
  }
  EXPECT_GT(allowed, 5);
  ::testing::Test::RecordProperty("allocations", allowed - 1);
}

}  // namespace ahu::specimens

#endif  // AHU_TESTS_SAFETY_RIG_H_
