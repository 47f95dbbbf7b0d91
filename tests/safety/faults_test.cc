// Runs each scenario with every allocation failing in turn, and with a full
// collection at every point where Lua may make one.

#include <functional>
#include <map>
#include <optional>
#include <ostream>
#include <string>
#include <tuple>
#include <vector>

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
namespace {

using Outage = FaultyState::Outage;

struct Scenario {
  const char* name;
  unsigned groups;
  // If null, it is the function of that name in scenarios.lua.
  absl::Status (*host)(Runtime& lua) = nullptr;
};

void PrintTo(const Scenario& scenario, std::ostream* out) {
  *out << scenario.name;
}

absl::Status Check(bool holds) {
  return holds ? absl::OkStatus() : absl::DataLossError("a wrong result");
}

// C++ shows Lua an object that has an edge, and then adds a cycle.
absl::Status HostObjects(Runtime& lua) {
  const Ptr<Node> root = Make<Node>("root");
  root->children.push_back(Make<Node>("early"));
  absl::Status status = lua.Set("world.root", root);
  if (!status.ok()) return status;
  root->Add(*Make<Node>("late"));
  const auto names = lua.Run<std::tuple<std::string, Ptr<Node>>>(
      "return world.root[2].name, world.root[2].parent");
  if (!names.ok()) return names.status();
  return Check(*names == std::tuple(std::string("late"), root));
}

absl::Status HostValues(Runtime& lua) {
  using Config = std::map<std::string, std::vector<int>>;
  const Config config = {{"a", {1, 2}}, {"b", {}}};
  absl::Status status = lua.Set("world.config", config);
  if (status.ok()) status = lua.Set("world.next", [](int n) { return n + 1; });
  if (!status.ok()) return status;
  const absl::StatusOr<Table> world = lua.Get<Table>("world");
  if (!world.ok()) return world.status();
  const absl::StatusOr<Config> read = world->Get<Config>("config");
  if (!read.ok()) return read.status();
  const absl::StatusOr<int> next = world->Call<int>("next", 1);
  return next.ok() ? Check(*read == config && *next == 2) : next.status();
}

constexpr unsigned kBasics = kNodes | kValues | kTools;
constexpr Scenario kShutdown = {"shutdown", kBasics | kClock};
constexpr Scenario kScenarios[] = {
    {"calls", kNodes | kTools},
    {"errors", kNodes | kTools},
    {"values", kValues},
    {"conversions", kBasics},
    {"edges", kNodes},
    {"hierarchy", kNodes | kValues | kHierarchy},
    {"events", kNodes | kClock},
    {"extend", kNodes},
    {"coroutines", kNodes | kTools},
    {"hostObjects", kNodes, HostObjects},
    {"hostValues", 0, HostValues},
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
    const auto note = [this](const absl::Status& error) {
      absl::StrAppend(&reported_, error.message(), "\n");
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
  void ExpectOkOrOutOfMemory(const absl::Status& status) {
    if (status.ok()) return;
    EXPECT_TRUE(faults_.has_failed()) << status;
    EXPECT_THAT(absl::StrCat(reported_, status.message()),
                ::testing::HasSubstr("not enough memory"));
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
  std::string reported_;
  FaultyState faults_;
  std::optional<Runtime> lua_;
};

// Calls `attempt` for each allocation and kind of outage, until it says that it
// got through with no allocation failing.
void ForEachFailure(const std::function<bool(int, Outage)>& attempt) {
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

class ScenarioTest : public ::testing::TestWithParam<Scenario> {};

TEST_P(ScenarioTest, AnyAllocationMayFail) {
  ForEachFailure([](int allowed, Outage outage) {
    Rig rig(GetParam());
    rig.faults().FailAfter(allowed, outage);
    const absl::Status status = rig.Run(GetParam());
    rig.faults().Recover();
    rig.ExpectOkOrOutOfMemory(status);
    rig.ExpectStillWorks(GetParam());
    return rig.faults().has_failed();
  });
}

TEST_P(ScenarioTest, ResultsAreTheSameWithACollectionAtEveryChance) {
  Rig rig(GetParam());
  ASSERT_THAT(rig.lua().Call("watchCollections"), Succeeds());
  rig.faults().CollectAtEveryChance();
  EXPECT_THAT(rig.Run(GetParam()), Succeeds());
  EXPECT_GT(rig.Collections(), 2);
  rig.ExpectStillWorks(GetParam());
}

TEST_P(ScenarioTest, AFinalizerMayWreckTheArgumentsAtAnyCollection) {
  int spoiled = 0;
  for (int wreck_at = 1; !HasFailure(); ++wreck_at) {
    SCOPED_TRACE(absl::StrCat("at collection ", wreck_at));
    Rig rig(GetParam());
    rig.faults().CollectAtEveryChance();
    ASSERT_THAT(rig.lua().Call("watchCollections", wreck_at), Succeeds());
    if (!rig.Run(GetParam()).ok()) ++spoiled;
    if (rig.Collections() < wreck_at) break;
    rig.ExpectStillWorks(GetParam());
  }
  EXPECT_GT(spoiled, 0);
}

INSTANTIATE_TEST_SUITE_P(Faults, ScenarioTest, ::testing::ValuesIn(kScenarios),
                         ::testing::PrintToStringParamName());

TEST(RigTest, CollectsAfterEveryAllocation) {
  Rig rig(Scenario{"none", 0});
  ASSERT_THAT(rig.lua().Call("watchCollections"), Succeeds());
  rig.faults().CollectAtEveryChance();
  EXPECT_THAT(rig.lua().Run<int>(R"(
      local before = collections
      for _ = 1, 50 do local _ = {} end
      return collections - before)"),
              Gives(50));
}

TEST(StartTest, AnyAllocationMayFailAndALaterAttemptSucceeds) {
  ForEachFailure([](int allowed, Outage outage) {
    Rig rig;
    rig.faults().FailAfter(allowed, outage);
    const absl::Status status = rig.Start();
    rig.faults().Recover();
    rig.ExpectOkOrOutOfMemory(status);
    EXPECT_EQ(rig.lua().Run("").ok(), status.ok());
    EXPECT_EQ(lua_gettop(rig.state()), 0);
    EXPECT_THAT(rig.Start(), Succeeds());
    EXPECT_THAT(rig.lua().Run<bool>("return ahu.isValid(1)"), Gives(false));
    return rig.faults().has_failed();
  });
}

// Each attempt starts from a new state, so the cost is quadratic. These two
// groups have every kind of member.
TEST(RegistrationTest, AnyAllocationMayFailAndALaterAttemptSucceeds) {
  constexpr Scenario kEvents = {"events", kNodes | kClock};
  ForEachFailure([&](int allowed, Outage outage) {
    Rig rig(Scenario{"none", 0});
    rig.faults().FailAfter(allowed, outage);
    const absl::Status status = Register(rig.lua(), kEvents.groups);
    rig.faults().Recover();
    rig.ExpectOkOrOutOfMemory(status);
    EXPECT_THAT(Register(rig.lua(), kEvents.groups), Succeeds());
    rig.ExpectStillWorks(kEvents);
    return rig.faults().has_failed();
  });
}

// Every kind of class, on one state: each attempt gets one allocation further.
TEST(RegistrationTest, FailedAttemptsLeaveNothingInTheWay) {
  Rig rig(Scenario{"none", 0});
  for (const Groups group : {kValues, kNodes, kHierarchy, kClock, kTools}) {
    absl::Status status = absl::UnknownError("not tried");
    for (int allowed = 0; !status.ok() && !HasFailure(); ++allowed) {
      rig.faults().FailAfter(allowed, Outage::kLasting);
      status = Register(rig.lua(), group);
      rig.faults().Recover();
      rig.ExpectOkOrOutOfMemory(status);
    }
  }
  for (const Scenario& scenario : kScenarios) {
    EXPECT_THAT(rig.Run(scenario), Succeeds()) << scenario.name;
  }
}

TEST(ShutdownTest, AnyAllocationMayFail) {
  ForEachFailure([](int allowed, Outage outage) {
    Rig rig(kShutdown);
    EXPECT_THAT(rig.Run(kShutdown), Succeeds());
    const Ptr<Node> kept = rig.lua().Get<Ptr<Node>>("world.kept").value();
    kept->Add(*Make<Node>("heir"));
    rig.faults().FailAfter(allowed, outage);
    rig.faults().Close();
    EXPECT_THAT(rig.lua().status(), Raises("the runtime has closed"));
    EXPECT_FALSE(kept->is_bound());
    EXPECT_EQ(kept->children[0]->name, "heir");
    kept->children.clear();
    return rig.faults().has_failed();
  });
}

TEST(LifetimeTest, WorksFromStartToCloseWithACollectionAtEveryChance) {
  Rig rig;
  rig.faults().CollectAtEveryChance();
  ASSERT_THAT(rig.Start(), Succeeds());
  ASSERT_THAT(Register(rig.lua()), Succeeds());
  rig.LoadScenarios();
  for (const Scenario& scenario : kScenarios) {
    EXPECT_THAT(rig.Run(scenario), Succeeds()) << scenario.name;
  }
  EXPECT_THAT(rig.Run(kShutdown), Succeeds());
}

}  // namespace
}  // namespace ahu::specimens
