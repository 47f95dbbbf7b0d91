#include "ahu/refs/ref.h"

#include <cstddef>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "ahu/refs/lua.h"
#include "ahu/refs/store/hot_slots.h"
#include "ahu/refs/store/ref_store.h"
#include "ahu/refs/store/slot_table.h"
#include "ahu/tests/refs/plain_lua.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::internal {
namespace {

using ::testing::HasSubstr;

PlainLua NewLuaWithStore(bool generational) {
  PlainLua lua = NewPlainLua();
  if (generational) lua_gc(lua.get(), LUA_GCGEN, 0, 0);
  const auto store = std::make_shared<RefStore>();
  store->Open(lua.get());
  store->Attach(lua.get());
  return lua;
}

class RefTest : public ::testing::TestWithParam<bool> {
 protected:
  void TearDown() override {
    if (lua_ != nullptr) {
      EXPECT_EQ(lua_gettop(state()), 0);
    }
  }

  lua_State* state() { return lua_.get(); }
  void Collect() { lua_gc(state(), LUA_GCCOLLECT); }
  std::size_t Pages() { return RefStore::From(state())->refs().page_count(); }

  Ref Pop() {
    Ref ref = Ref::From(state(), -1).value();
    lua_pop(state(), 1);
    return ref;
  }
  Ref RefTo(const std::string& expression) {
    EXPECT_EQ(CallChunk(state(), "return " + expression), LUA_OK);
    return Pop();
  }
  Ref RefToNumber(int number) {
    lua_pushinteger(state(), number);
    return Pop();
  }
  std::string TextOf(const Ref& ref) {
    ref.Push(state());
    return PopText(state());
  }

  // Pushes it until a sample must have fallen on it.
  void PushOften(const Ref& ref) {
    for (int push = 0; push < HotSlots::kPushesPerSample; ++push) {
      SlotTable::PushQuickly(state(), *RefAccess::SlotOf(ref));
      lua_settop(state(), 0);
    }
  }
  static bool IsHot(const Ref& ref) {
    return RefAccess::SlotOf(ref)->hot != LUA_NOREF;
  }

  // From now on Lua gets no more memory, and each request is counted.
  void Starve() {
    allocate_ = lua_getallocf(state(), &allocator_data_);
    lua_setallocf(state(), Refuse, this);
  }
  void Feed() { lua_setallocf(state(), allocate_, allocator_data_); }

  int refusals_ = 0;
  PlainLua lua_ = NewLuaWithStore(GetParam());

 private:
  static void* Refuse(void* data, void* block, std::size_t old_size,
                      std::size_t size) {
    auto& test = *static_cast<RefTest*>(data);
    if (size <= (block == nullptr ? 0 : old_size)) {
      return test.allocate_(test.allocator_data_, block, old_size, size);
    }
    ++test.refusals_;
    return nullptr;
  }

  lua_Alloc allocate_ = nullptr;
  void* allocator_data_ = nullptr;
};

INSTANTIATE_TEST_SUITE_P(, RefTest, ::testing::Bool(), [](const auto& mode) {
  return mode.param ? "Generational" : "Incremental";
});

TEST_P(RefTest, HoldsAnyValueButNil) {
  for (const char* value : {"false", "0", "1.5"}) {
    const Ref ref = RefTo(value);
    EXPECT_FALSE(ref.empty());
    EXPECT_EQ(TextOf(ref), value);
  }
  const Ref nil = RefTo("nil");
  EXPECT_TRUE(nil.empty());
  EXPECT_FALSE(nil.Push(state()));
  EXPECT_EQ(PopText(state()), "nil");
  EXPECT_TRUE(Ref::From(state(), 5)->empty());
}

TEST_P(RefTest, StrongKeepsItsValueAndWeakDoesNot) {
  Ref ref = RefTo("{}");
  const std::string address = TextOf(ref);
  for (int flip = 0; flip < 3; ++flip) {
    Collect();
    ref.MakeWeak();
    EXPECT_FALSE(ref.is_strong());
    ref.MakeStrong();
  }
  EXPECT_EQ(TextOf(ref), address);
  ref.MakeWeak();
  Collect();
  EXPECT_TRUE(ref.empty());
  ref.MakeStrong();
  EXPECT_EQ(TextOf(ref), "nil");
}

TEST_P(RefTest, WeakLastsWhileLuaHoldsTheValue) {
  Evaluate(state(), "kept = {}");
  const WeakRef weak(RefTo("kept"));
  Collect();
  EXPECT_TRUE(weak);
  Evaluate(state(), "kept = nil");
  Collect();
  EXPECT_FALSE(weak);
}

TEST_P(RefTest, CopiesAreIndependent) {
  Ref original = RefTo("{}");
  Ref copy = original;
  original.MakeWeak();
  Collect();
  EXPECT_TRUE(original);
  const Ref weak_copy = original;
  original.reset();
  Ref moved = std::move(copy);
  Collect();
  EXPECT_TRUE(weak_copy);
  moved = Ref();
  Collect();
  EXPECT_FALSE(weak_copy);
}

TEST_P(RefTest, FixedFormsConvertBothWays) {
  StrongRef strong(RefTo("{}"));
  const WeakRef weak(strong);
  StrongRef again(weak);
  strong.reset();
  Collect();
  EXPECT_EQ(again.ref(), weak.ref());
  EXPECT_TRUE(weak);
  again.reset();
  Collect();
  EXPECT_FALSE(weak);
}

TEST_P(RefTest, EqualityIsRaw) {
  Evaluate(state(), "meta = {__eq = function() return true end}");
  EXPECT_EQ(RefTo("meta"), RefTo("meta"));
  EXPECT_NE(RefTo("setmetatable({}, meta)"), RefTo("setmetatable({}, meta)"));
  EXPECT_NE(RefTo("false"), Ref());
  EXPECT_EQ(RefTo("nil"), Ref());
}

TEST_P(RefTest, OnlyFromAllocates) {
  std::vector<Ref> refs;
  for (int i = 0; i < 2000; ++i) refs.push_back(RefToNumber(i));
  Starve();
  for (Ref& ref : refs) ref.MakeWeak();
  for (Ref& ref : refs) ref.MakeStrong();
  std::vector<Ref> copies = refs;
  refs.clear();
  copies.clear();
  Feed();
  EXPECT_EQ(refusals_, 0);
}

TEST_P(RefTest, FromReportsThatMemoryRanOut) {
  lua_pushinteger(state(), 1);
  Starve();
  const absl::Status status = Ref::From(state(), -1).status();
  Feed();
  EXPECT_TRUE(absl::IsResourceExhausted(status)) << status;
  EXPECT_EQ(TextOf(Pop()), "1");
}

TEST_P(RefTest, SlotsAreReused) {
  const Ref kept = RefToNumber(-1);
  for (int i = 0; i < 5000; ++i) {
    ASSERT_EQ(TextOf(RefToNumber(i)), std::to_string(i));
  }
  EXPECT_EQ(Pages(), 1U);
  EXPECT_EQ(TextOf(kept), "-1");
}

TEST_P(RefTest, PagesAreGivenBackAfterASpike) {
  Collect();
  const int kilobytes = lua_gc(state(), LUA_GCCOUNT);
  std::vector<Ref> refs;
  for (int i = 0; i < 25'600; ++i) refs.push_back(RefToNumber(i));
  EXPECT_EQ(Pages(), 100U);
  const Ref middle = refs[12'345];
  refs.clear();
  Collect();
  EXPECT_EQ(Pages(), 3U);  // The one in use, and two spares.
  EXPECT_LT(lua_gc(state(), LUA_GCCOUNT), kilobytes + 50);
  EXPECT_EQ(TextOf(middle), "12345");
}

TEST_P(RefTest, BusySlotIsHotOnlyWhileItIsStrong) {
  Ref ref = RefTo("{}");
  Starve();
  PushOften(ref);
  EXPECT_TRUE(IsHot(ref));
  ref.MakeWeak();
  PushOften(ref);
  Feed();
  EXPECT_FALSE(IsHot(ref));
  EXPECT_EQ(refusals_, 0);
  Collect();
  EXPECT_TRUE(ref.empty());
}

TEST_P(RefTest, HotSlotsTakeTurnsAndKeepTheirOwnValues) {
  constexpr int kCount = 3 * HotSlots::kCount;
  std::vector<Ref> refs;
  for (int i = 0; i < kCount; ++i) {
    PushOften(RefToNumber(-1));  // Its slot is released, and used again.
    PushOften(refs.emplace_back(RefToNumber(i)));
  }
  EXPECT_FALSE(IsHot(refs.front()));
  EXPECT_TRUE(IsHot(refs.back()));
  for (int i = 0; i < kCount; ++i) {
    ASSERT_TRUE(SlotTable::PushQuickly(state(), *RefAccess::SlotOf(refs[i])));
    EXPECT_EQ(lua_tointeger(state(), -1), i);
    lua_settop(state(), 0);
  }
}

TEST_P(RefTest, HandlesAreEmptyOnceTheStateHasClosed) {
  Ref strong = RefTo("{}");
  const WeakRef weak(strong);
  lua_.reset();
  Ref copy = strong;
  copy.MakeWeak();
  strong.MakeWeak();
  copy.MakeStrong();
  EXPECT_TRUE(strong.empty());
  EXPECT_TRUE(copy.empty());
  EXPECT_TRUE(weak.empty());
  EXPECT_EQ(copy, Ref());
  lua_ = NewLuaWithStore(GetParam());
  EXPECT_EQ(TextOf(copy), "nil");
}

TEST_P(RefTest, HandleDoesNotCrossToAnotherState) {
  const Ref ref = RefToNumber(1);
  const PlainLua other = NewLuaWithStore(GetParam());
  EXPECT_FALSE(ref.Push(other.get()));
  EXPECT_EQ(PopText(other.get()), "nil");
  lua_pushinteger(other.get(), 1);
  EXPECT_NE(*Ref::From(other.get(), -1), ref);
}

TEST_P(RefTest, StateWithNoRuntimeIsRefused) {
  const PlainLua bare = NewBareLua();
  lua_pushinteger(bare.get(), 1);
  EXPECT_THAT(std::string(Ref::From(bare.get(), -1).status().message()),
              HasSubstr("no open Runtime"));
}

TEST_P(RefTest, HandleOutlivesTheCoroutineItWasMadeIn) {
  lua_State* thread = lua_newthread(state());
  luaL_loadstring(thread, "coroutine.yield(function() return 'called' end)");
  int results = 0;
  ASSERT_EQ(lua_resume(thread, state(), 0, &results), LUA_YIELD);
  // Lua forbids a call on a suspended thread, yet the first page is due.
  lua_sethook(
      thread, [](lua_State*, lua_Debug*) { ADD_FAILURE(); }, LUA_MASKCALL, 0);
  const Ref function = Ref::From(thread, -1).value();
  const WeakRef weak_thread(Pop());
  Collect();
  ASSERT_TRUE(weak_thread.empty());
  ASSERT_TRUE(function.Push(state()));
  lua_call(state(), 0, 1);
  EXPECT_EQ(PopText(state()), "called");
}

}  // namespace
}  // namespace ahu::internal
