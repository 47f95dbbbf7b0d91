// What the differential test cannot see: that the VM path is taken at all, that
// its writes keep the collector's invariant, and what depends on a state's hash
// seed or happens while it closes.

#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "ahu/tests/vm/probes.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu {
namespace {

#ifdef AHU_VM_PATH
constexpr bool kBuiltForVmPath = true;
#else
constexpr bool kBuiltForVmPath = false;
#endif

using State = std::unique_ptr<lua_State, decltype(&lua_close)>;

State NewState() { return {luaL_newstate(), lua_close}; }

// Which key next() gives first, of two that were added in this order.
std::string FirstKey(lua_State* state, const char* older, const char* newer) {
  lua_createtable(state, 0, 256);
  for (const char* key : {older, newer}) {
    lua_pushboolean(state, 1);
    lua_setfield(state, -2, key);
  }
  lua_pushnil(state);
  lua_next(state, -2);
  std::string first = lua_tostring(state, -2);
  lua_pop(state, 3);
  return first;
}

// Whether two keys want the same node, in any table of up to 256.
bool Collide(lua_State* state, const char* a, const char* b) {
  return FirstKey(state, a, b) != FirstKey(state, b, a);
}

TEST(VmPathTest, AHostCanAskWhichPathItIsOn) {
  EXPECT_EQ(Runtime().has_vm_path(), kBuiltForVmPath);
}

#ifdef AHU_VM_PATH

// Each of the VM's closures runs its last upvalue when it declines.
constexpr char kForbidDeclining[] = R"(
  function forbid(closure)
    local count = debug.getinfo(closure, "u").nups
    assert(type(select(2, debug.getupvalue(closure, count))) == "function")
    debug.setupvalue(closure, count, declined)
  end
  Hero = Thing.extend("Hero", function(interface)
    interface.hp = 100
    function interface:greet() return 1 end
  end)
  thing, heavy, bag, hero, point =
      Thing.new(), Heavy.new(), Bag.new(), Hero.new(), Point.new(1, 2)
  bag.extra, hero.hp, bag.friend = 1, 1, hero
  function run(body)
    local function grow(n) return n > 0 and 1 + grow(n - 1) or 0 end
    collectgarbage("stop")
    body()  -- The first call of a function resolves its classes.
    for _, object in ipairs({thing, heavy, bag, hero, point, thing.bytes}) do
      forbid(debug.getmetatable(object).__index)
      forbid(debug.getmetatable(object).__newindex)
    end
    for _, class in ipairs({Thing, Clock, Side}) do
      forbid(debug.getmetatable(debug.getmetatable(class).__index).__index)
    end
    for _, each in ipairs({Thing.twice, Clock.poke, half, f64Of, poke, mix}) do
      forbid(each)
    end
    grow(20)
    body()
  end
  poke, mix = thing.poke, thing.mix)";

int Declined(lua_State* state) { return luaL_error(state, "declined"); }

absl::Status RunWithoutDeclining(const std::string& code,
                                 const State& state = NewState()) {
  luaL_openlibs(state.get());
  Runtime lua(state.get());
  absl::Status status = probes::Register(lua);
  status.Update(lua.Set("declined", Declined));
  status.Update(lua.Run(kForbidDeclining));
  if (!status.ok()) return status;
  return lua.Run(absl::StrCat(
      "local upvalue, UpvalueClass = thing, Thing  run(function() ", code,
      " end)"));
}

TEST(VmPathTest, OrdinaryOperationsCallNoMetamethod) {
  for (const char* code : {
           ("for _, k in ipairs{'i8', 'u8', 'i16', 'u16', 'i32', 'u32', 'i64',"
            " 'u64', 'f32', 'f64', 'letter'} do heavy[k] = thing[k] end"),
           "thing.flag = not thing.flag  heavy.weight = point.x",
           "thing.text = thing.text  thing.side = thing.side",
           "for i = 1, 3 do thing.bytes[i] = thing.bytes[1] + 1 end",
           "thing.corners[2].x = thing.corners[1].y + 1",
           "hero.hp = hero.hp + Hero.new().hp  hero:greet()",
           "bag.extra = bag.extra  bag.friend = hero  assert(not bag.unset)",
           "heavy:poke(1)  bag:mix(1.5, 2, true)  return thing:poke(2)",
           "Thing.twice(1)  Clock.poke(Clock.f64)  half(f64Of(heavy))",
           "assert(Side.RIGHT + Thing.version + Thing.LIMIT == 14)",
           "upvalue.i8 = upvalue.i8  upvalue.text = upvalue.text",
           "assert(UpvalueClass.version + UpvalueClass.LIMIT == 12)",
       }) {
    EXPECT_THAT(RunWithoutDeclining(code), Succeeds()) << code;
  }
}

TEST(VmPathTest, ItIsTakenWhereTheNamesOfTheMetamethodsCollide) {
  // A state's address seeds its hashes, so none may be closed and reused.
  std::vector<State> states;
  do {
    ASSERT_LT(states.size(), 20'000U);
    states.push_back(NewState());
  } while (!Collide(states.back().get(), "__index", "__newindex"));
  EXPECT_THAT(RunWithoutDeclining("thing.i8 = thing.i8", states.back()),
              Succeeds());
}

TEST(VmPathTest, UnusualOperationsAreLeftToTheMetamethod) {
  for (const char* code : {"thing.i8 = 1.0", "thing.u8 = 2.0",
                           "bag.extra = print", "bag.extra = Thing.new()"}) {
    EXPECT_THAT(RunWithoutDeclining(code), Raises("declined")) << code;
  }
}

#endif

TEST(VmPathTest, AKeyThatTakesTheNodeOfAMetamethodIsNotTakenForIt) {
  for (const char* event : {"__index", "__newindex"}) {
    const State state = NewState();
    luaL_openlibs(state.get());
    Runtime lua(state.get());
    int suffix = 0;
    while (!Collide(state.get(), event, absl::StrCat("k", suffix).c_str())) {
      ++suffix;
    }
    ASSERT_THAT(probes::Register(lua), Succeeds());
    ASSERT_THAT(lua.Set("event", std::string(event)), Succeeds());
    ASSERT_THAT(lua.Set("key", absl::StrCat("k", suffix)), Succeeds());
    EXPECT_THAT(lua.Run(R"(
      local thing = Thing.new()
      local metatable = debug.getmetatable(thing)
      local metamethod = metatable[event]
      metatable[event] = nil
      metatable[key] = metamethod
      thing.i8 = thing.i8)"),
                Raises("attempt to index"))
        << event;
  }
}

// Finalizers run newest first, so one that is older than the runtime finds it
// closed.
TEST(VmPathTest, EveryUseOfAClosedRuntimeRaises) {
  static std::vector<std::string> outcomes;
  outcomes.clear();
  State state = NewState();
  luaL_openlibs(state.get());
  lua_register(state.get(), "record", [](lua_State* finalizer) {
    outcomes.emplace_back(luaL_checkstring(finalizer, 1));
    return 0;
  });
  ASSERT_EQ(luaL_dostring(state.get(), R"lua(
    early = setmetatable({}, {__gc = function()
      for _, code in ipairs({
        "_ = thing.i8", "thing.i8 = 1", "_ = thing.peek", "_ = point.x",
        "point.x = 1", "peek(thing)", "half(1)", "_ = Thing.version",
        "Clock.peek()", "tally:peek()",
      }) do
        record(code .. (pcall(load(code)) and " ran" or " raised"))
      end
    end}))lua"),
            LUA_OK);
  {
    Runtime lua(state.get());
    ASSERT_THAT(probes::Register(lua), Succeeds());
    ASSERT_THAT(lua.Run(R"(
      thing, point, tally = Thing.new(), Point.new(1, 2), Tally.new()
      peek = thing.peek
      peek(thing)  Clock.peek())"),
                Succeeds());
  }
  state.reset();
  EXPECT_THAT(outcomes, testing::SizeIs(10));
  EXPECT_THAT(outcomes, testing::Each(testing::EndsWith(" raised")));
}

// The field is written once before, so that the VM path takes each later write.
// Between writes the collector advances by one step, and so in the end finds
// the script state in each of its colours and ages.
TEST(VmPathTest, AValueInAScriptFieldSurvivesAtEveryStepOfTheCollector) {
  for (const bool generational : {false, true}) {
    Runtime lua({.generational = generational});
    ASSERT_THAT(probes::Register(lua), Succeeds());
    ASSERT_THAT(lua.Set("generational", generational), Succeeds());
    EXPECT_THAT(lua.Run(R"(
      local Hero = Thing.extend("Hero", function(i) i.extra = 0 end)
      local objects, stored = {}, setmetatable({}, {__mode = "v"})
      for i = 1, 200 do
        objects[i] = (i % 2 == 0 and Bag or Hero).new()
        objects[i].extra = 0
      end
      collectgarbage("stop")
      if not generational then collectgarbage("incremental", 100, 100, 8) end
      local function store(i)
        local value = {}
        objects[i].extra, stored[i] = value, value
      end
      for step = 0, 1999 do
        store(step % 200 + 1)
        collectgarbage("step", 0)
        for i = 1, math.min(step + 1, 200) do assert(stored[i], step) end
      end)"),
                Succeeds());
  }
}

}  // namespace
}  // namespace ahu
