#include "ahu/binding/sandbox/limits.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "ahu/binding/options.h"
#include "ahu/refs/lua.h"
#include "ahu/tests/refs/plain_lua.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::internal {
namespace {

using ::testing::EndsWith;
using ::testing::HasSubstr;

constexpr std::int64_t kBudget = 100'000;
constexpr std::size_t kMemory = std::size_t{1} << 20U;
constexpr const char* kOverBudget =
    "ahu: instruction budget exceeded (max_instructions = 100000)";
constexpr const char* kOverMemory =
    "ahu: memory limit exceeded (max_memory = 1048576 bytes)";

// Ends by itself, so that a dodged budget fails a test instead of hanging it.
constexpr std::string_view kSpin = R"(
  work = 0
  function spin() while work < 1e6 do work = work + 1 end end
  function closer() return setmetatable({}, {__close = spin}) end)";

void HostHook(lua_State* /*state*/, lua_Debug* /*event*/) {}

// Sits beneath the limit, to measure the heap and to fail on demand.
struct ObjectTable {
  static void* Allocate(void* self, void* block, std::size_t old_size,
                        std::size_t new_size) {
    ObjectTable& heap = *static_cast<ObjectTable*>(self);
    const std::size_t held = block == nullptr ? 0 : old_size;
    if (new_size > held && heap.allocations_left-- <= 0) return nullptr;
    heap.used += new_size - held;
    heap.peak = std::max(heap.peak, heap.used);
    return heap.next(heap.next_data, block, old_size, new_size);
  }

  lua_Alloc next = nullptr;
  void* next_data = nullptr;
  std::size_t used = 0;
  std::size_t peak = 0;
  std::int64_t allocations_left = INT64_MAX;
};

class LimitsTest : public ::testing::Test {
 protected:
  LimitsTest() {
    heap_.next = lua_getallocf(state(), &heap_.next_data);
    heap_.used = static_cast<std::size_t>(lua_gc(state(), LUA_GCCOUNT)) * 1024 +
                 static_cast<std::size_t>(lua_gc(state(), LUA_GCCOUNTB));
    lua_setallocf(state(), ObjectTable::Allocate, &heap_);
    Evaluate(state(), kSpin);
  }

  lua_State* state() { return lua_.get(); }
  Limits& limits() { return *limits_; }
  ObjectTable& heap() { return heap_; }

  void Install(const RuntimeOptions& options) {
    limits_->Install(state(), options);
    EXPECT_EQ(lua_gettop(state()), 0);
  }

  void UninstallAndDelete() {
    limits_->Uninstall(state());
    limits_->Uninstall(state());
    limits_.reset();
  }

  // Runs `code` as one outermost call. Returns its result or its error.
  std::string Call(std::string_view code) {
    limits_->BeginCall();
    const int status = CallChunk(state(), code);
    const absl::Status limit = limits_->Explain(status);
    limits_->EndCall();
    if (limit.ok()) return PopText(state());
    EXPECT_TRUE(absl::IsResourceExhausted(limit));
    lua_pop(state(), 1);
    return std::string(limit.message());
  }

  // Each unit of work takes several instructions.
  void ExpectStopped(std::string_view code) {
    Evaluate(state(), "work = 0");
    EXPECT_THAT(Call(code), EndsWith(kOverBudget)) << code;
    EXPECT_EQ(Call("return work < 100000 / 3"), "true") << code;
  }

 private:
  ObjectTable heap_;
  std::unique_ptr<Limits> limits_ = std::make_unique<Limits>();
  PlainLua lua_ = NewPlainLua();
};

TEST_F(LimitsTest, WithoutLimitsTheStateIsUntouched) {
  Install({});
  EXPECT_EQ(lua_getallocf(state(), nullptr), &ObjectTable::Allocate);
  EXPECT_EQ(lua_gethook(state()), nullptr);
  EXPECT_EQ(Call("spin() return work"), "1000000");
}

TEST_F(LimitsTest, BudgetErrorNamesTheLimitAndTheLine) {
  Install({.max_instructions = kBudget});
  EXPECT_EQ(Call("\nfor i = 1, 1e6 do end"),
            std::string("test:2: ") + kOverBudget);
}

TEST_F(LimitsTest, EachCallGetsTheWholeBudgetAndNoMore) {
  Install({.max_instructions = kBudget});
  for (int i = 0; i < 3; ++i) {
    EXPECT_EQ(Call("for i = 1, 99900 do end return 'done'"), "done");
    EXPECT_FALSE(limits().budget_spent());
    EXPECT_THAT(Call("for i = 1, 100200 do end"), EndsWith(kOverBudget));
    EXPECT_TRUE(limits().budget_spent());
  }
}

TEST_F(LimitsTest, TinyBudgetIsEnforced) {
  Install({.max_instructions = 10});
  EXPECT_EQ(Call("return 1"), "1");
  EXPECT_THAT(Call("for i = 1, 30 do end"), HasSubstr("budget exceeded"));
}

TEST_F(LimitsTest, OrdinaryErrorsAreNotBlamedOnALimit) {
  Install({.max_memory = kMemory, .max_instructions = kBudget});
  EXPECT_EQ(Call("error('x')"), "test:1: x");
  EXPECT_EQ(Call("error('not enough memory', 0)"), "not enough memory");
}

TEST_F(LimitsTest, HostCallsOnTheRawStateHaveNoBudget) {
  Install({.max_instructions = kBudget});
  ExpectStopped("spin()");
  EXPECT_EQ(Evaluate(state(), "coroutine.wrap(spin)() return work"), "1000000");
}

TEST_F(LimitsTest, PcallCannotDodgeTheBudget) {
  Install({.max_instructions = kBudget});
  ExpectStopped("for i = 1, 1e4 do pcall(spin) end");
  ExpectStopped("return pcall(spin)");
  ExpectStopped("for i = 1, 1e4 do load(spin) end");
}

TEST_F(LimitsTest, MessageHandlersCannotDodgeTheBudget) {
  Install({.max_instructions = kBudget});
  ExpectStopped("xpcall(spin, spin)");
  ExpectStopped("xpcall(error, spin)");
  ExpectStopped("coroutine.wrap(xpcall)(spin, spin)");
}

TEST_F(LimitsTest, ShortCoroutinesCannotDodgeTheBudget) {
  Evaluate(state(), R"(
    original_wrap = coroutine.wrap
    function tree(run, depth)
      work = work + 1
      if depth == 0 then return end
      for i = 1, 4 do run(tree, depth - 1) end
    end)");
  Install({.max_instructions = kBudget});
  for (const std::string start :
       {"pcall(coroutine.wrap(f), run, n)", "pcall(original_wrap(f), run, n)",
        "coroutine.resume(coroutine.create(f), run, n)"}) {
    ExpectStopped("local function run(f, n) " + start + " end tree(run, 8)");
  }
}

TEST_F(LimitsTest, CoroutinesFromEarlierCallsSpendTheCurrentBudget) {
  Install({.max_instructions = kBudget});
  Call("a = coroutine.wrap(function() coroutine.yield() spin() end) a()");
  Evaluate(state(), "b = coroutine.wrap(spin)");
  ExpectStopped("a()");
  ExpectStopped("b()");
}

TEST_F(LimitsTest, CoroutinesOlderThanTheLimitSpendTheBudget) {
  Evaluate(state(), R"(
    wrapped = coroutine.wrap(spin)
    local hidden = coroutine.create(spin)
    holder = coroutine.wrap(function(co)
      coroutine.yield()
      coroutine.resume(co)
    end)
    holder(hidden)
    collectgarbage('stop')
    weak = setmetatable({coroutine.create(spin)}, {__mode = 'v'}))");
  Install({.max_instructions = kBudget});
  ExpectStopped("coroutine.resume(weak[1])");
  ExpectStopped("wrapped()");
  ExpectStopped("holder()");
}

TEST_F(LimitsTest, SuspendedCoroutineSurvivesAStoppedCall) {
  Install({.max_instructions = kBudget});
  ExpectStopped(R"(
    count = coroutine.wrap(function()
      for i = 1, 9 do coroutine.yield(i) end
    end)
    count()
    spin())");
  EXPECT_EQ(Call("return count()"), "2");
}

TEST_F(LimitsTest, CloseHandlersCannotDodgeTheBudget) {
  Install({.max_instructions = kBudget});
  Call("function body() local c <close> = closer() spin() end");
  ExpectStopped("body()");
  ExpectStopped("coroutine.wrap(body)()");
  ExpectStopped("coroutine.wrap(table.sort)({1, 2}, body)");
  ExpectStopped(R"(
    local co = coroutine.create(function()
      local a <close> = closer()
      local b <close> = closer()
      coroutine.yield()
    end)
    coroutine.resume(co)
    coroutine.close(co))");
}

TEST_F(LimitsTest, KilledCoroutineIsNotClosedInALaterCall) {
  Install({.max_instructions = kBudget});
  ExpectStopped(R"(
    co = coroutine.create(function() local c <close> = closer() spin() end)
    coroutine.resume(co))");
  EXPECT_EQ(Call("work = 0 return select(2, coroutine.close(co))"),
            "ahu: coroutine stopped by the instruction budget");
  EXPECT_EQ(Call("return work .. coroutine.status(co)"), "0dead");
}

TEST_F(LimitsTest, ReplacedCoroutineFunctionsBehaveAsLuasOwn) {
  constexpr std::string_view kScript = R"(
    local log = {}
    local function note(...)
      for i = 1, select('#', ...) do log[#log + 1] = tostring((select(i, ...))) end
    end
    local function body(...)
      local c <close> = setmetatable({}, {__close = function(_, e) note(e) end})
      note(coroutine.yield(...))
      error('x')
    end
    local f = coroutine.wrap(body)
    note(f(1, nil))
    note(pcall(function() f(2, 3) end))
    note(pcall(f))
    f = coroutine.wrap(function() return coroutine.yield() end)
    f()
    note(f(4, nil, 5))
    for resumes = 0, 2 do
      local co = coroutine.create(body)
      for i = 1, resumes do note(coroutine.resume(co)) end
      note(coroutine.close(co))
    end
    note(pcall(function() coroutine.wrap(1) end))
    note(pcall(function() coroutine.create() end))
    note(pcall(function() coroutine.close(1) end))
    note(pcall(function() coroutine.close(coroutine.running()) end))
    return table.concat(log, '|'))";
  const std::string expected = Evaluate(state(), kScript);
  ASSERT_THAT(expected, HasSubstr("cannot close a running coroutine"));
  Install({.max_instructions = kBudget});
  EXPECT_EQ(Call(kScript), expected);
}

TEST_F(LimitsTest, HostsOwnCoroutineFunctionsAreKept) {
  Evaluate(state(), "function coroutine.create(f) return 'mine' end");
  Install({.max_instructions = kBudget});
  EXPECT_EQ(Call("return coroutine.create(print)"), "mine");
}

TEST_F(LimitsTest, HeapNeverPassesTheMemoryLimit) {
  Install({.max_memory = kMemory});
  for (const char* code : {
           "local t = {} for i = 1, 1e6 do t[i] = i end",
           "local t for i = 1, 1e6 do t = {t} end",
           "local s = 'x' for i = 1, 24 do s = s .. s end",
           "return ('x'):rep(1 << 24)",
           "local function f() f() end f()",
           "coroutine.wrap(string.rep)('x', 1 << 24)",
       }) {
    EXPECT_EQ(Call(code), kOverMemory) << code;
    EXPECT_EQ(Call("return #('x'):rep(1e5)"), "100000") << code;
  }
  EXPECT_LE(heap().peak, kMemory);
  EXPECT_GE(heap().peak, kMemory / 8 * 7 - 1024);
}

TEST_F(LimitsTest, ScriptsCanCatchTheMemoryError) {
  Install({.max_memory = kMemory});
  EXPECT_EQ(Call("return (pcall(string.rep, 'x', 1 << 24))"), "false");
}

TEST_F(LimitsTest, LimitBelowTheHeapInUseFailsEveryCall) {
  Install({.max_memory = 1});
  EXPECT_THAT(Call("return 1"), HasSubstr("max_memory = 1 bytes"));
}

TEST_F(LimitsTest, HostAllocatorsFailureIsNotBlamedOnTheLimit) {
  Install({.max_memory = kMemory});
  heap().allocations_left = 0;
  EXPECT_EQ(Call("return {}"), "not enough memory");
}

class MemoryLimitTest : public LimitsTest,
                        public ::testing::WithParamInterface<std::int64_t> {
 protected:
  MemoryLimitTest() {
    Install({.max_memory = kMemory, .max_instructions = GetParam()});
  }
};

INSTANTIATE_TEST_SUITE_P(WithAndWithoutBudget, MemoryLimitTest,
                         ::testing::Values(0, 100'000'000));

constexpr std::string_view kHoard = "for i = 1, 1e6 do hoard = {hoard} end";

TEST_P(MemoryLimitTest, FullRuntimeRunsAScriptThatAllocatesBeforeItFrees) {
  for (int i = 0; i < 5; ++i) ASSERT_EQ(Call(kHoard), kOverMemory);
  EXPECT_EQ(Call("hoard = {} return #('x'):rep(100)"), "100");
  EXPECT_EQ(Call("return #('x'):rep(1e5)"), "100000");
}

TEST_P(MemoryLimitTest, NoNumberOfHoardingCallsUsesUpTheReserve) {
  for (int i = 0; i < 100; ++i) ASSERT_EQ(Call(kHoard), kOverMemory);
  EXPECT_EQ(Call(R"(
    local function clear() hoard = nil end
    return 'closures need room')"),
            kOverMemory);
  EXPECT_EQ(Call("for k in pairs(hoard) do hoard[k] = nil end return 1"), "1");
  EXPECT_EQ(Call("return #('x'):rep(1e5)"), "100000");
}

TEST_P(MemoryLimitTest, CoroutineResumedByTheHostLeavesTheReserve) {
  ASSERT_EQ(Call(kHoard), kOverMemory);
  lua_State* thread = lua_newthread(state());
  ASSERT_EQ(luaL_loadbuffer(thread, kHoard.data(), kHoard.size(), ""), LUA_OK);
  int results = 0;
  limits().BeginCall(thread);
  EXPECT_EQ(lua_resume(thread, state(), 0, &results), LUA_ERRMEM);
  limits().EndCall();
  EXPECT_FALSE(Limits::WasKilled(thread));
  EXPECT_EQ(Call("hoard = nil return 1"), "1");
}

TEST_P(MemoryLimitTest, GarbageDoesNotStarveStringBuffers) {
  EXPECT_EQ(Call(R"(
    local live = {}
    for i = 1, 600 do live[i] = ('x'):rep(990) end
    for i = 1, 500 do
      for j = 1, i * 7 % 2000 do local garbage = {} end
      local text = ('x'):rep(60000)
    end
    return 'done')"),
            "done");
}

TEST_P(MemoryLimitTest, GarbageWithFinalizersIsFreedNearTheLimit) {
  EXPECT_EQ(Call(R"(
    local live, meta = {}, {__gc = function() end}
    for i = 1, 600 do live[i] = ('x'):rep(990) end
    for i = 1, 1e5 do setmetatable({}, meta) end
    return 'done')"),
            "done");
}

TEST_F(LimitsTest, CollectIfDueFreesFinalizedGarbageInACoroutine) {
  lua_pushlightuserdata(state(), &limits());
  lua_pushcclosure(
      state(),
      [](lua_State* state) {
        static_cast<Limits*>(lua_touserdata(state, lua_upvalueindex(1)))
            ->CollectIfDue(state);
        return 0;
      },
      1);
  lua_setglobal(state(), "collect_if_due");
  Install({.max_memory = kMemory});
  EXPECT_EQ(Call(R"(return coroutine.wrap(function()
    local live, meta = {}, {__gc = function() end}
    for i = 1, 600 do live[i] = ('x'):rep(990) end
    for i = 1, 1e5 do collect_if_due() setmetatable({}, meta) end
    return 'done'
  end)())"),
            "done");
}

TEST_F(LimitsTest, MemoryLimitLeavesTheHostsHookAlone) {
  lua_sethook(state(), HostHook, LUA_MASKLINE, 0);
  Install({.max_memory = kMemory});
  EXPECT_EQ(Call("local t for i = 1, 1e6 do t = {t} end"), kOverMemory);
  EXPECT_EQ(Call("return 1"), "1");
  EXPECT_EQ(lua_gethook(state()), &HostHook);
}

TEST_F(LimitsTest, UninstallLeavesNothingThatUsesTheObject) {
  lua_sethook(state(), HostHook, LUA_MASKCOUNT, 77);
  Install({.max_memory = kMemory, .max_instructions = kBudget});
  Call("old = coroutine.wrap(spin)");
  UninstallAndDelete();

  EXPECT_EQ(lua_getallocf(state(), nullptr), &ObjectTable::Allocate);
  EXPECT_EQ(lua_gethook(state()), &HostHook);
  EXPECT_EQ(lua_gethookcount(state()), 77);
  EXPECT_EQ(Evaluate(state(), R"(
    old()
    coroutine.close(coroutine.create(spin))
    return work + coroutine.wrap(function() return #('x'):rep(2e6) end)())"),
            "3000000");
}

TEST_F(LimitsTest, LimitsCanBeInstalledAgainAfterUninstall) {
  Limits first;
  first.Install(state(), {.max_instructions = 5});
  first.Uninstall(state());
  Install({.max_instructions = kBudget});
  ExpectStopped("coroutine.wrap(spin)()");
}

TEST_F(LimitsTest, InstallSurvivesTheFailureOfEachAllocation) {
  int failures = 0;
  for (;; ++failures) {
    lua_pushcfunction(state(), [](lua_State* state) {
      static const RuntimeOptions kOptions = {.max_instructions = kBudget};
      static_cast<Limits*>(lua_touserdata(state, 1))->Install(state, kOptions);
      return 0;
    });
    lua_pushlightuserdata(state(), &limits());
    heap().allocations_left = failures;
    const int status = lua_pcall(state(), 1, 0, 0);
    heap().allocations_left = INT64_MAX;
    if (status == LUA_OK) break;
    lua_pop(state(), 1);
    ASSERT_EQ(lua_getallocf(state(), nullptr), &ObjectTable::Allocate);
  }
  EXPECT_GT(failures, 5);
  ExpectStopped("coroutine.wrap(spin)()");
}

TEST(LimitsShutdownTest, FinalizerMayUninstallAndDeleteDuringClose) {
  PlainLua lua = NewPlainLua();
  auto limits = std::make_unique<Limits>();
  Evaluate(lua.get(), R"(
    last = setmetatable({}, {__gc = function()
      old()
      coroutine.wrap(string.rep)('x', 2e6)
    end}))");
  lua_pushlightuserdata(lua.get(), static_cast<void*>(&limits));
  lua_pushcclosure(
      lua.get(),
      [](lua_State* state) {
        auto& owner = *static_cast<std::unique_ptr<Limits>*>(
            lua_touserdata(state, lua_upvalueindex(1)));
        owner->Uninstall(state);
        owner.reset();
        return 0;
      },
      1);
  lua_setglobal(lua.get(), "uninstall");
  limits->Install(lua.get(), {.max_memory = kMemory, .max_instructions = 500});
  Evaluate(lua.get(), R"(
    old = coroutine.wrap(function() for i = 1, 1000 do end end)
    first = setmetatable({}, {__gc = uninstall}))");
  int warnings = 0;
  lua_setwarnf(
      lua.get(),
      [](void* count, const char*, int) { ++*static_cast<int*>(count); },
      &warnings);

  lua.reset();

  EXPECT_EQ(limits, nullptr);
  EXPECT_EQ(warnings, 0);
}

TEST(LimitsBareStateTest, BudgetNeedsNoLibraries) {
  Limits limits;
  const PlainLua lua = NewBareLua();
  limits.Install(lua.get(), {.max_instructions = kBudget});
  limits.BeginCall();
  EXPECT_EQ(CallChunk(lua.get(), "for i = 1, 1e6 do end"), LUA_ERRMEM);
  EXPECT_TRUE(limits.budget_spent());
  limits.EndCall();
}

}  // namespace
}  // namespace ahu::internal
