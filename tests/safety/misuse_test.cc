#include "ahu/tests/safety/misuse.h"

#include <random>
#include <string>

#include "ahu/addons/matchers.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::specimens {
namespace {

TEST(MisuseTest, EveryFunctionRefusesOrSurvivesEveryWrongValue) {
  for (const int edition : {1, 2}) {
    EXPECT_THAT(RunMisuse("dofile('tests/safety/sweep.lua')", edition),
                Succeeds())
        << "edition " << edition;
  }
}

TEST(MisuseTest, SeededSequencesOfOperationsBreakNothing) {
  for (unsigned seed = 1; seed <= 100; ++seed) {
    std::mt19937 random(seed);
    std::string bytes(1000, '\0');
    for (char& byte : bytes) byte = static_cast<char>(random());
    ASSERT_THAT(RunOperations(bytes), Succeeds()) << "seed " << seed;
  }
}

TEST(HostileScriptTest, MayFreeTheValuesInATableThatACallHasRead) {
  EXPECT_THAT(RunMisuse(R"(
      local points = { Vec2(1, 2), Bag().corner }
      local copy = Tools.points(points, function()
        points[1], points[2] = nil, nil
        collectgarbage()
        collectgarbage()
      end)
      assert(copy[1].y == 2))"),
              Succeeds());
}

TEST(HostileScriptTest, MayDropTheObjectsInATableThatACallHasRead) {
  EXPECT_THAT(RunMisuse(R"(
      local nodes = { Node.new("dropped") }
      local copy = Tools.nodes(nodes, function()
        nodes[1] = nil
        collectgarbage()
        collectgarbage()
      end)
      assert(copy[1].name == "dropped"))"),
              Succeeds());
}

// Lua skips a finalizer that it has no C stack to call, and frees the userdata.
TEST(HostileScriptTest, MayFreeWhatACallHasReadWithoutItsFinalizer) {
  EXPECT_THAT(RunMisuse(R"(
      local function callWithDoomed(call, list)
        return call(list, function()
          list[1] = nil
          misuse.collectWithoutFinalizers()
          misuse.collectWithoutFinalizers()
        end)[1]
      end
      assert(callWithDoomed(Tools.nodes, { Node.new("a") }).name == "a")
      assert(callWithDoomed(Tools.bags, { Bag.new({ "b" }) })[1] == "b"))"),
              Succeeds());
}

// Each emergency collection condemns again the objects that a call holds, and
// generational mode runs finalizers until none is pending.
TEST(HostileScriptTest, MayCollectHeldObjectsWithNoMemoryLeft) {
  EXPECT_THAT(RunMisuse(R"(
      collectgarbage("generational")
      local nodes = {}
      for i = 1, 3 do nodes[i] = Node.new("held") end
      local function reserveCalls(n) return n > 0 and not reserveCalls(n - 1) end
      local copy = Tools.nodes(nodes, function()
        for i = 1, 3 do nodes[i] = nil end
        collectgarbage()
        reserveCalls(50)
        failAfter(0, true)
        collectgarbage()
        recover()
      end)
      assert(copy[3].name == "held"))"),
              Succeeds());
}

TEST(HostileScriptTest, CannotUseWhatItResurrects) {
  EXPECT_THAT(RunMisuse(R"(
      local kept
      do
        local sprite = Sprite.new()
        setmetatable({ sprite, sprite.position, Bag({ "a" }) },
                     { __gc = function(self) kept = self end })
      end
      collectgarbage()
      for _, value in ipairs(kept) do
        local ok, message = pcall(function() return value[1] end)
        assert(not ok and not ahu.isValid(value), message)
      end
      return kept[2].x)"),
              Raises("attempt to use a destroyed Sprite"));
}

TEST(HostileScriptTest, CannotReachAMetatable) {
  EXPECT_THAT(RunMisuse(R"(
      for _, value in ipairs({ Node.new(), Bag(), Clock.get() }) do
        local shown = getmetatable(value)
        assert(shown.__gc == nil and shown.__index == nil)
        assert(not next(shown) and not getmetatable(shown))
      end
      for _, value in ipairs({ Node, Blend, Node.spawned,
                               Node.getInterfaceTable() }) do
        assert(not rawequal(getmetatable(value), debug.getmetatable(value)))
        assert(not pcall(setmetatable, value, {}))
      end)"),
              Succeeds());
}

TEST(HostileScriptTest, CannotPassAnotherClassOffAsItsOwn) {
  EXPECT_THAT(RunMisuse(R"(
      Sprite.extend("Fake", function(_, class) class.new = Node.new end)
      return Fake.new().position)"),
              Raises("must return an instance of Fake or its base, not Node"));
}

TEST(HostileScriptTest, LeaksObjectsOnlyUntilCloseBySkippingFinalizers) {
  const absl::Status status = RunMisuse(R"(
      collectgarbage()
      collectgarbage()
      local before = liveObjects()
      collectgarbage("stop")
      for _ = 1, 10 do Node.new() end
      misuse.collectWithoutFinalizers()
      collectgarbage()
      assert(liveObjects() == before + 10, "no finalizer was skipped"))");
  if (::testing::Value(status, Raises("no finalizer was skipped"))) {
    GTEST_SKIP() << "this Lua puts finalizers off until it has the stack";
  }
  EXPECT_THAT(status, Succeeds());
}

}  // namespace
}  // namespace ahu::specimens
