#include "ahu/refs/store/value_graph.h"

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "absl/strings/str_cat.h"
#include "ahu/refs/lua.h"
#include "ahu/tests/refs/plain_lua.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::internal {
namespace {

using ::testing::Contains;
using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::IsSupersetOf;
using ::testing::UnorderedElementsAre;

constexpr std::array kKindNames = {
    "key",      "value", "ephemeron", "metatable", "upvalue", "user value",
    "function", "local", "vararg",    "temporary", "slot"};

// A string itself, a table's first element, or else the type.
std::string Label(lua_State* state, int index) {
  if (lua_type(state, index) == LUA_TSTRING) return lua_tostring(state, index);
  if (!lua_istable(state, index)) return luaL_typename(state, index);
  lua_rawgeti(state, index, 1);
  return PopText(state);
}

std::vector<std::string> References(lua_State* state, int index) {
  std::vector<std::string> found;
  const int top = lua_gettop(state);
  ForEachReference(state, index, [&](const Reference& reference) {
    std::string text = kKindNames.at(static_cast<std::size_t>(reference.kind));
    if (reference.key != 0) text += " " + Label(state, reference.key);
    if (reference.name[0] != '\0') {
      absl::StrAppend(&text, " ", reference.name);
    } else if (reference.number != 0) {
      absl::StrAppend(&text, " ", reference.number);
    }
    if (reference.level != 0) absl::StrAppend(&text, " @", reference.level);
    if (reference.function != 0) {
      EXPECT_TRUE(lua_isfunction(state, reference.function));
    }
    found.push_back(text + ": " + Label(state, -1));
  });
  EXPECT_EQ(lua_gettop(state), top);
  return found;
}

class ValueGraphTest : public ::testing::Test {
 protected:
  lua_State* state() { return lua_.get(); }

  std::vector<std::string> ReferencesOf(std::string_view code) {
    lua_gc(state(), LUA_GCSTOP);
    EXPECT_EQ(CallChunk(state(), code), LUA_OK) << lua_tostring(state(), -1);
    return References(state(), -1);
  }

 private:
  PlainLua lua_ = NewPlainLua();
};

TEST_F(ValueGraphTest, TableHoldsKeysValuesAndMetatable) {
  EXPECT_THAT(
      ReferencesOf("return setmetatable({a = {'A'}, [{'K'}] = {'V'}}, {'M'})"),
      UnorderedElementsAre("value a: A", "key K: K", "value K: V",
                           "metatable: M"));
}

TEST_F(ValueGraphTest, StringsScalarsAndLightFunctionsAreLeftOut) {
  EXPECT_THAT(ReferencesOf("return {1, 'x', true, print, [print] = 2}"),
              IsEmpty());
  EXPECT_THAT(ReferencesOf("return 'has a metatable'"), IsEmpty());
  EXPECT_THAT(ReferencesOf("return nil"), IsEmpty());
}

TEST_F(ValueGraphTest, WeakReferencesAreLeftOut) {
  Evaluate(state(), R"(function weak(mode)
    return setmetatable({a = {'A'}, [print] = {'P'}, [{'K'}] = {'V'}},
                        {'M', __mode = mode})
  end)");
  EXPECT_THAT(ReferencesOf("return weak'v'"),
              UnorderedElementsAre("key K: K", "metatable: M"));
  EXPECT_THAT(ReferencesOf("return weak'k'"),
              UnorderedElementsAre("value a: A", "value function: P",
                                   "ephemeron K: V", "metatable: M"));
  EXPECT_THAT(ReferencesOf("return weak'kv'"), ElementsAre("metatable: M"));
}

TEST_F(ValueGraphTest, ModeIsReadRaw) {
  EXPECT_THAT(ReferencesOf(R"(
    local meta = setmetatable({'M'}, {__index = function() return 'v' end})
    return setmetatable({a = {'A'}}, meta))"),
              UnorderedElementsAre("value a: A", "metatable: M"));
  EXPECT_THAT(ReferencesOf(R"(
    return setmetatable({a = {'A'}}, setmetatable({'M', __mode = 'v'}, {})))"),
              ElementsAre("metatable: M"));
}

TEST_F(ValueGraphTest, ClosuresHoldUpvalues) {
  EXPECT_THAT(
      ReferencesOf("local n, t = 1, {'T'}; return function() return n, t end"),
      ElementsAre("upvalue t: T"));
  EXPECT_THAT(ReferencesOf("return coroutine.wrap(print)"),
              ElementsAre("upvalue 1: thread"));
}

TEST_F(ValueGraphTest, UserdataHoldsUserValuesAndMetatable) {
  lua_newuserdatauv(state(), 1, 3);
  lua_setglobal(state(), "u");
  EXPECT_THAT(ReferencesOf(R"(
    debug.setuservalue(u, {'U'}, 3)
    return debug.setmetatable(u, {'M'}))"),
              ElementsAre("user value 3: U", "metatable: M"));
}

TEST_F(ValueGraphTest, SuspendedCoroutineHoldsItsWholeStack) {
  EXPECT_THAT(ReferencesOf(R"(
    local co = coroutine.create(function(...)
      local mine = {'L'}
      print({'T'}, coroutine.yield())
    end)
    coroutine.resume(co, 1, {'V'})
    return co)"),
              UnorderedElementsAre("local mine @1: L", "temporary 3 @1: T",
                                   "vararg 2 @1: V", "function @1: function"));
}

TEST_F(ValueGraphTest, UnstartedCoroutineHoldsItsFunction) {
  EXPECT_THAT(ReferencesOf("return coroutine.create(function() end)"),
              ElementsAre("slot 1: function"));
}

TEST_F(ValueGraphTest, FailedCoroutineHoldsItsLocals) {
  EXPECT_THAT(ReferencesOf(R"(
    local co = coroutine.create(function(t) return t.x.y end)
    coroutine.resume(co, {'L'})
    return co)"),
              Contains("local t: L"));
}

TEST_F(ValueGraphTest, RunningThreadCanWalkItselfFromAFinalizer) {
  std::vector<std::string> found;
  lua_pushlightuserdata(state(), &found);
  lua_pushcclosure(
      state(),
      [](lua_State* state) {
        lua_pushthread(state);
        *static_cast<std::vector<std::string>*>(
            lua_touserdata(state, lua_upvalueindex(1))) = References(state, -1);
        return 0;
      },
      1);
  lua_setglobal(state(), "walk");
  Evaluate(state(), R"(
    local mine = {'L'}
    setmetatable({'F'}, {__gc = walk})
    collectgarbage())");
  EXPECT_THAT(found, IsSupersetOf({"temporary 1: F", "local mine @2: L"}));
}

TEST_F(ValueGraphTest, WalkNeverStepsTheCollector) {
  ASSERT_EQ(CallChunk(state(), R"(
    collectgarbage('generational')
    local t = setmetatable({{}}, setmetatable({__mode = 'k'}, {}))
    setmetatable({}, {__gc = function() finalized = true end})
    return t)"),
            LUA_OK);
  ASSERT_TRUE(lua_checkstack(state(), 100));
  lua_gc(state(), LUA_GCRESTART);
  lua_pushboolean(state(), 1);
  lua_rawseti(state(), -2, 2);  // Grows the table: a step is now due.
  ForEachReference(state(), -1, [](const Reference&) {});
  EXPECT_EQ(lua_getglobal(state(), "finalized"), LUA_TNIL);
  lua_pushliteral(state(), "any string takes the step");
  EXPECT_EQ(lua_getglobal(state(), "finalized"), LUA_TBOOLEAN);
}

TEST_F(ValueGraphTest, VisitorMayRaise) {
  lua_register(state(), "walk", [](lua_State* state) {
    ForEachReference(state, 1,
                     [state](const Reference&) { luaL_error(state, "stop"); });
    return 0;
  });
  EXPECT_EQ(Evaluate(state(), R"(
    local co = coroutine.create(function(t) coroutine.yield() return t[1] end)
    coroutine.resume(co, {'intact'})
    return select(2, pcall(walk, co)) .. select(2, coroutine.resume(co)))"),
            "stopintact");
}

TEST_F(ValueGraphTest, CoroutineClosedDuringTheWalkEndsIt) {
  ASSERT_EQ(CallChunk(state(), R"(
    local function dive(n, a, b)
      if n == 0 then coroutine.yield() else dive(n - 1, a, b) end
    end
    co = coroutine.create(dive)
    coroutine.resume(co, 50, {}, {})
    return co)"),
            LUA_OK);
  int visits = 0;
  ForEachReference(state(), -1, [&](const Reference&) {
    ++visits;
    Evaluate(state(), "coroutine.close(co) collectgarbage()");
  });
  EXPECT_EQ(visits, 1);
}

}  // namespace
}  // namespace ahu::internal
