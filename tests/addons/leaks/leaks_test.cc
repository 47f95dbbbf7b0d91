// The leak tools from C++. leak_tools_test.lua covers the kinds of path.

#include "ahu/addons/leaks.h"

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Pair;

class Enemy : public Object {
  AHU_FACTORY(Enemy, Object);

 public:
  Ptr<Enemy> leader;
};

void Enemy::Bind(Class<Enemy>& c) { c.Field("leader", &Enemy::leader); }

class Clock : public Object {
  AHU_SINGLETON(Clock, Object);
};

void Clock::Bind(Class<Clock>& /*c*/) {}

Runtime NewRuntime(RuntimeOptions options = {}) {
  Runtime lua(std::move(options));
  EXPECT_THAT((lua.Register<Enemy, Clock>()), Succeeds());
  EXPECT_THAT(InstallLeakTools(lua), Succeeds());
  return lua;
}

TEST(LeaksTest, DifferenceOfCountsLeadsToTheCause) {
  Runtime lua = NewRuntime();
  const absl::StatusOr<ObjectCounts> before = CountObjects(lua);
  ASSERT_THAT(before, Gives(IsEmpty()));
  const absl::StatusOr<Enemy*> boss =
      lua.Run<Enemy*>("level = {boss = Enemy.new()}; return level.boss");
  ASSERT_THAT(boss, Succeeds());

  const ObjectCounts leaked = DiffCounts(*before, *CountObjects(lua));
  EXPECT_THAT(leaked, ElementsAre(Pair("Enemy", 1)));
  EXPECT_THAT(WhyAlive(lua, **boss), Gives("_G.level.boss -> Enemy"));
  EXPECT_THAT(ObjectGraph(lua), Gives(HasSubstr("label=\".level.boss\"")));
  EXPECT_EQ(lua_gettop(lua.state()), 0);
}

TEST(LeaksTest, CountingCollectsWhatDestructorsLetGo) {
  Runtime lua = NewRuntime();
  ASSERT_THAT(lua.Run(R"(
    local last = Enemy.new()
    for _ = 1, 10 do local next = Enemy.new(); next.leader = last; last = next end
  )"),
              Succeeds());
  EXPECT_THAT(CountObjects(lua), Gives(IsEmpty()));
}

TEST(LeaksTest, WhyAliveNamesTheModThatHoldsAnObject) {
  Runtime lua = NewRuntime();
  Environment mod = lua.NewEnvironment("castle").value();
  EXPECT_THAT(
      mod.Run<std::string>("guard = Enemy() return ahu.whyAlive(guard)"),
      Gives("environment 'castle'.guard -> Enemy"));
}

TEST(LeaksTest, WhyAliveNamesEachWayThatCppHoldsAnObject) {
  Enemy lent;
  lent.Lend();
  Runtime lua = NewRuntime();
  EXPECT_THAT(WhyAlive(lua, *Make<Enemy>()),
              Gives("retained from C++ (count 1)"));
  EXPECT_THAT(WhyAlive(lua, lent), Gives("lent by C++"));
  EXPECT_THAT(lua.Run<std::string>("return ahu.whyAlive(Clock.get())"),
              Gives("singleton"));

  const Enemy* pushed = Make<Enemy>().release();
  ASSERT_THAT(Push(lua.state(), pushed), Succeeds());
  pushed->Release();
  EXPECT_THAT(WhyAlive(lua, *pushed), Gives("on the host's stack -> Enemy"));
  EXPECT_EQ(lua_gettop(lua.state()), 1);
}

TEST(LeaksTest, ScriptCanAskAboutAnObjectThatIsGone) {
  Runtime lua = NewRuntime();
  {
    Enemy lent;
    lent.Lend();
    ASSERT_THAT(lua.Set("lent", &lent), Succeeds());
  }
  EXPECT_THAT(lua.Run<std::string>("return ahu.whyAlive(lent)"),
              Gives("deleted"));
}

TEST(LeaksTest, WhyAliveRefusesAnObjectOfAnotherRuntime) {
  Runtime lua = NewRuntime();
  Runtime other = NewRuntime();
  const Ptr<Enemy> enemy = Make<Enemy>();
  ASSERT_THAT(other.Set("enemy", enemy), Succeeds());
  EXPECT_THAT(WhyAlive(lua, *enemy), Raises("another runtime"));
}

TEST(LeaksTest, ClosingReportsWhatIsRetainedOnceWithItsSites) {
  std::vector<std::string> reports;
  int handled = 0;
  std::vector<Ptr<Enemy>> kept = {Make<Enemy>()};
  {
    Runtime lua = NewRuntime(
        {.retained_handler = [&](std::string_view, int) { ++handled; }});
    ASSERT_THAT(TrackSites(lua, true), Succeeds());
    ASSERT_THAT(
        ReportAtClose(
            lua, [&](const std::string& report) { reports.push_back(report); }),
        Succeeds());
    ASSERT_THAT(lua.Set("boss", kept[0]), Succeeds());
    kept.push_back(kept[0]);
    for (int i = 0; i < 2; ++i) {
      kept.push_back(*lua.Run<Ptr<Enemy>>("\nreturn (Enemy.new())", "spawn"));
    }
    ASSERT_THAT(lua.Run("free = Enemy.new(); Clock.get()"), Succeeds());
  }
  EXPECT_THAT(reports,
              ElementsAre(R"(ahu: still retained from C++ as the runtime closes:
  2 x Enemy at spawn:2 (count 1)
  1 x Enemy from C++ (count 2)
)"));
  EXPECT_EQ(handled, 3);
}

TEST(LeaksTest, ScriptCanHaveTheReportOnStandardError) {
  Ptr<Enemy> kept;
  testing::internal::CaptureStderr();
  EXPECT_THAT(NewRuntime().Run("ahu.reportAtClose(); free = Enemy.new()"),
              Succeeds());
  kept =
      *NewRuntime().Run<Ptr<Enemy>>("ahu.reportAtClose(); return Enemy.new()");
  EXPECT_EQ(testing::internal::GetCapturedStderr(),
            "ahu: still retained from C++ as the runtime closes:\n"
            "  1 x Enemy (count 1)\n");
}

TEST(LeaksTest, ToolsWorkWhileTheRuntimeCloses) {
  std::string answer;
  {
    Runtime lua = NewRuntime();
    ASSERT_THAT(lua.Set("tell", [&](std::string text) { answer = text; }),
                Succeeds());
    ASSERT_THAT(lua.Run(R"(
      boss = Enemy.new()
      last = setmetatable({}, {__gc = function()
        tell(ahu.whyAlive(boss) .. ahu.countObjects().Enemy)
      end}))"),
                Succeeds());
  }
  EXPECT_EQ(answer, "_G.boss -> Enemy1");
}

TEST(LeaksTest, RunningOutOfMemoryIsAnErrorAndLeavesTheRuntimeUsable) {
  Runtime lua = NewRuntime({.max_memory = std::size_t{1} << 20U});
  ASSERT_THAT(lua.Run(R"(
    pcall(function() while true do chain = {chain} end end))"),
              Succeeds());
  EXPECT_THAT(ObjectGraph(lua), Raises("memory"));
  ASSERT_THAT(lua.Set("chain", nullptr), Succeeds());
  EXPECT_THAT(ObjectGraph(lua), Succeeds());
}

TEST(LeaksTest, EachToolFailsOnARuntimeThatDidNotStart) {
  Runtime lua(nullptr);
  EXPECT_THAT(InstallLeakTools(lua), Raises("null"));
  EXPECT_THAT(CountObjects(lua), Raises("null"));
  EXPECT_THAT(CountObjectsBySite(lua), Raises("null"));
  EXPECT_THAT(TrackSites(lua, true), Raises("null"));
  EXPECT_THAT(WhyAlive(lua, *Make<Enemy>()), Raises("null"));
  EXPECT_THAT(ObjectGraph(lua), Raises("null"));
  EXPECT_THAT(ReportAtClose(lua), Raises("null"));
}

}  // namespace
}  // namespace ahu
