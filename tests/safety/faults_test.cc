// Runs each scenario with every allocation failing in turn, and with a full
// collection at every point where Lua may make one.

#include <iterator>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "ahu/tests/safety/faulty_state.h"
#include "ahu/tests/safety/rig.h"
#include "ahu/tests/safety/specimens.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::specimens {
namespace {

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

std::vector<Scenario> AllScenarios() {
  std::vector<Scenario> all(std::begin(kScripted), std::end(kScripted));
  all.push_back({"hostObjects", kNodes, HostObjects});
  all.push_back({"hostValues", 0, HostValues});
  return all;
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

INSTANTIATE_TEST_SUITE_P(Faults, ScenarioTest,
                         ::testing::ValuesIn(AllScenarios()),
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
  for (const Groups group : {kValues, kNodes, kHierarchy, kClock, kTools,
                             kParts, kSignatures, kExternals}) {
    absl::Status status = absl::UnknownError("not tried");
    for (int allowed = 0; !status.ok() && !HasFailure(); ++allowed) {
      rig.faults().FailAfter(allowed, Outage::kLasting);
      status = Register(rig.lua(), group);
      rig.faults().Recover();
      rig.ExpectOkOrOutOfMemory(status);
    }
  }
  for (const Scenario& scenario : AllScenarios()) {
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
  for (const Scenario& scenario : AllScenarios()) {
    EXPECT_THAT(rig.Run(scenario), Succeeds()) << scenario.name;
  }
  EXPECT_THAT(rig.Run(kShutdown), Succeeds());
}

}  // namespace
}  // namespace ahu::specimens
