// A runtime beside a host that uses Lua's own API: allocators, hooks and
// lua_resume().

#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <set>
#include <string>

#include "absl/status/status.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu {
namespace {

class Page : public Object {
  AHU_FACTORY(Page, Object);

 public:
  std::string text = std::string(1000, 'a');
};

void Page::Bind(Class<Page>& c) { c.Field("text", &Page::text); }

// Knows which of the blocks that it has passed on are still in use.
struct Tracker {
  void Install(lua_State* state) {
    next = lua_getallocf(state, &next_data);
    lua_setallocf(state, Allocate, this);
  }
  static void* Allocate(void* self, void* block, std::size_t old_size,
                        std::size_t new_size) {
    Tracker& tracker = *static_cast<Tracker*>(self);
    // As a debugging allocator does.
    if (block != nullptr && new_size == 0) std::memset(block, 0xdd, old_size);
    void* result = tracker.next(tracker.next_data, block, old_size, new_size);
    if (result != nullptr || new_size == 0) tracker.live.erase(block);
    if (result != nullptr) tracker.live.insert(result);
    return result;
  }

  lua_Alloc next = nullptr;
  void* next_data = nullptr;
  std::set<void*> live;
};

// Starts a coroutine, which stays on the main thread's stack.
int ResumeNew(Runtime& lua, const char* source) {
  lua_State* thread = lua_newthread(lua.state());
  EXPECT_EQ(luaL_loadstring(thread, source), LUA_OK);
  int results = 0;
  return lua_resume(thread, nullptr, 0, &results);
}

TEST(HostTest, LaterAllocatorSeesEveryFreeAndTheLimitStillHolds) {
  Tracker tracker;
  {
    Runtime lua({.max_memory = 1 << 20, .max_instructions = 1'000'000});
    tracker.Install(lua.state());
    ASSERT_THAT(lua.Register<Page>(), Succeeds());
    EXPECT_THAT(lua.Run("page = Page.new() t = {('x'):rep(2e6)}"),
                Raises("memory limit exceeded"));
    EXPECT_FALSE(tracker.live.empty());
  }
  EXPECT_TRUE(tracker.live.empty());
}

TEST(HostTest, AllocatorsOnBothSidesOfTheLimitSeeEveryFree) {
  Tracker earlier;
  Tracker later;
  lua_State* state = luaL_newstate();
  earlier.Install(state);
  {
    Runtime lua(state, {.max_memory = 1 << 20});
    later.Install(state);
    ASSERT_THAT(lua.Run("t = {}"), Succeeds());
  }
  lua_close(state);
  EXPECT_TRUE(earlier.live.empty());
  EXPECT_TRUE(later.live.empty());
}

TEST(HostTest, CallHookCannotChangeAResultOnItsWayToLua) {
  Runtime lua;
  ASSERT_THAT(lua.Register<Page>(), Succeeds());
  EXPECT_THAT(lua.Run(R"(
    local page, depth = Page.new(), 0
    debug.sethook(function(event)
      depth = depth + (event == "call" and 1 or event == "return" and -1 or 0)
      page.text = ("b"):rep(1000)
      collectgarbage()
    end, "cr")
    for i = 1, 10 do assert(page.text == ("b"):rep(1000)) end
    assert(select(2, debug.gethook()) == "cr")
    debug.sethook()
    assert(depth == 0, "calls and returns are not in pairs"))"),
              Succeeds());
}

TEST(HostTest, NewCoroutineInheritsTheCallHook) {
  Runtime lua;
  const lua_Hook hook = [](lua_State*, lua_Debug*) {};
  lua_sethook(lua.state(), hook, LUA_MASKCALL, 0);
  const auto body = lua.Run<Function<void()>>("return print");
  ASSERT_THAT(lua.Set("co", Coroutine::Create(*body).value()), Succeeds());
  lua_getglobal(lua.state(), "co");
  EXPECT_EQ(lua_gethook(lua_tothread(lua.state(), -1)), hook);
}

TEST(HostTest, RuntimeDestroyedInsideTheHostsCoroutineStaysOpen) {
  auto lua = std::make_unique<Runtime>(RuntimeOptions{.max_memory = 1 << 17});
  lua_State* state = lua->state();
  ASSERT_THAT(lua->Set("quit", [&] { lua.reset(); }), Succeeds());
  testing::internal::CaptureStderr();
  EXPECT_EQ(ResumeNew(*lua, R"(
    pcall(function() while true do hoard = {hoard} end end)
    quit())"),
            LUA_OK);
  EXPECT_THAT(testing::internal::GetCapturedStderr(),
              testing::HasSubstr("its state stays open"));
  lua_close(state);
}

TEST(HostTest, SuspendedOrFailedCoroutineDoesNotKeepTheStateOpen) {
  WeakPtr<Page> page;
  {
    Runtime lua;
    ASSERT_THAT(lua.Register<Page>(), Succeeds());
    page = lua.Run<Page*>("page = Page.new() return page").value();
    EXPECT_EQ(ResumeNew(lua, "coroutine.yield()"), LUA_YIELD);
    EXPECT_EQ(ResumeNew(lua, "error('no')"), LUA_ERRRUN);
  }
  EXPECT_EQ(page.Lock(), nullptr);
}

TEST(HostTest, CallsFromTheHostsCoroutineHaveTheirOwnLimits) {
  Runtime lua({.max_instructions = 10'000, .max_call_depth = 5});
  ASSERT_THAT(lua.Set("run", [&](const std::string& s) { return lua.Run(s); }),
              Succeeds());
  EXPECT_EQ(ResumeNew(lua, R"lua(
    local function fails(text, source)
      assert(select(2, pcall(run, source)):find(text))
    end
    fails("budget exceeded", "while true do end")
    again = "run(again)"
    fails("max_call_depth", again)
    fails("budget exceeded", "while true do end")
    coroutine.wrap(function() for i = 1, 1e5 do end end)())lua"),
            LUA_OK);
}

TEST(HostTest, BudgetNeitherCountsNorStopsAFinalizer) {
  int errors = 0;
  Runtime lua({.max_instructions = 10'000});
  lua.SetErrorHandler([&](const absl::Status&) { ++errors; });
  ASSERT_THAT(lua.Register<Page>(), Succeeds());
  ASSERT_THAT(lua.Set("collect", [&] { lua.CollectGarbage(); }), Succeeds());
  ASSERT_THAT(lua.Set("spend",
                      [&] {
                        lua.Run("while true do end").IgnoreError();
                        lua.CollectGarbage();
                      }),
              Succeeds());
  for (const std::string collect :
       {"collect()", "coroutine.wrap(collectgarbage)()", "spend()"}) {
    SCOPED_TRACE(collect);
    ASSERT_THAT(lua.Run(R"(
      collectgarbage("stop")
      done = false
      Page.new():setFinalizer(function()
        for i = 1, 1e5 do end
        coroutine.wrap(function() for i = 1, 1e5 do end done = true end)()
      end))"),
                Succeeds());
    EXPECT_EQ(lua.Run(collect).ok(), collect != "spend()");
    EXPECT_THAT(lua.Get<bool>("done"), Gives(true));
  }
  EXPECT_EQ(errors, 0);
}

}  // namespace
}  // namespace ahu
