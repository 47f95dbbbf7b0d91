// Running scripts, and using Lua's values from C++.

#include <cstdint>
#include <fstream>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "ahu/addons/matchers.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"
#include "ahu/tests/binding/world/world.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

#ifdef __cpp_exceptions
// The copy of a copy throws something that is not a std::exception.
struct Fragile {
  Fragile() = default;
  Fragile(const Fragile& other) : is_copy(true) {
    if (other.is_copy) throw 1;
  }
  bool is_copy = false;
};
AHU_VALUE(Fragile);

void ahu::Binding<Fragile>::Bind(Class<Fragile>&) {}
#endif

namespace ahu {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pair;
using world::Node;

// After each test, checks that the stack is balanced and the runtime works.
class RuntimeTest : public testing::TestWithParam<bool> {
 protected:
  void SetUp() override { ASSERT_THAT(SetUpBindings(lua_), Succeeds()); }

  void TearDown() override {
    EXPECT_EQ(lua_gettop(lua_.state()), 0);
    EXPECT_THAT(lua_.Run("assert(Node.new('a').name == 'a')"), Succeeds());
  }

  Runtime lua_{{.generational = GetParam()}};
};

INSTANTIATE_TEST_SUITE_P(, RuntimeTest, testing::Bool(), [](const auto& mode) {
  return mode.param ? "generational" : "incremental";
});

TEST_P(RuntimeTest, PassesObjectsBothWays) {
  const Ptr<Node> root = Make<Node>("root");
  ASSERT_THAT(lua_.Set("root", root), Succeeds());
  ASSERT_THAT(lua_.Run("hero = Sprite.new(); root:add(hero)"), Succeeds());
  const auto hero = lua_.Get<Ptr<world::Sprite>>("hero");
  ASSERT_THAT(hero, Succeeds());
  EXPECT_EQ((*hero)->parent(), root.get());
  EXPECT_THAT(lua_.Get<Ptr<world::Sprite>>("root"),
              Raises("bad value for 'root' (Sprite expected, got Node)"));
}

TEST_P(RuntimeTest, RunGivesCheckedResults) {
  EXPECT_THAT(lua_.Run<int>("return 1 + 2"), Gives(3));
  EXPECT_THAT(lua_.Run<int>("return '3'"),
              Raises("bad result #1 from 'script' (integer expected"));
  using Three = std::tuple<int, std::string, std::optional<int>>;
  EXPECT_THAT(lua_.Run<Three>("return 1, 'a'"), Gives(Three(1, "a", {})));
  EXPECT_THAT(lua_.Run<Three>("return 1, 2"), Raises("bad result #2"));
}

TEST_P(RuntimeTest, AScriptErrorComesWithItsTraceback) {
  const absl::Status status =
      lua_.Run("local function inner() error('boom') end\ninner()", "level");
  EXPECT_THAT(status, Raises("level:1: boom"));
  EXPECT_THAT(std::string(status.message()), HasSubstr("level:2: in main"));
}

TEST_P(RuntimeTest, ASyntaxErrorOrMissingFileIsNamed) {
  const absl::Status syntax = lua_.Run("x = 1\nx = = 2");
  EXPECT_THAT(syntax, Raises("script:2: unexpected symbol near '='"));
  EXPECT_TRUE(absl::IsInvalidArgument(syntax));
  const absl::Status missing = lua_.RunFile("no/such.lua");
  EXPECT_THAT(missing, Raises("no/such.lua"));
  EXPECT_TRUE(absl::IsNotFound(missing));
}

TEST_P(RuntimeTest, RunFileNamesTheFile) {
  const std::string path = testing::TempDir() + "/a.lua";
  std::ofstream(path) << "if fail then\n  error('boom')\nend\nreturn 4";
  EXPECT_THAT(lua_.RunFile<int>(path), Gives(4));
  ASSERT_THAT(lua_.Set("fail", true), Succeeds());
  EXPECT_THAT(lua_.RunFile(path), Raises("a.lua:2: boom"));
}

#ifdef __cpp_exceptions
TEST_P(RuntimeTest, AnExceptionIsALuaErrorAndSkipsNoDestructor) {
  const Ptr<Node> node = Make<Node>();
  ASSERT_THAT(lua_.Set("node", node), Succeeds());
  ASSERT_THAT(lua_.Set("explode",
                       [](const Ptr<Node>&, const std::string& text) {
                         throw std::runtime_error(text);
                       }),
              Succeeds());
  ASSERT_THAT(lua_.Set("odd", [] { throw 1; }), Succeeds());
  EXPECT_THAT(lua_.Run("explode(node, 'kaput')"),
              Raises("script:1: ahu: 'explode' failed: C++ exception: kaput"));
  EXPECT_THAT(lua_.Run("odd()"), Raises("C++ exception of unknown type"));
  EXPECT_EQ(node->ref_count(), 1);
}

TEST_P(RuntimeTest, AnExceptionWhileAResultIsBuiltIsALuaError) {
  ASSERT_THAT(lua_.Register<Fragile>(), Succeeds());
  ASSERT_THAT(lua_.Set("make", [] { return std::vector<Fragile>(1); }),
              Succeeds());
  EXPECT_THAT(lua_.Run("make()"), Raises("C++ exception of unknown type"));
}
#endif

TEST_P(RuntimeTest, ANewObjectInAResultThatFailsIsDeleted) {
  WeakPtr<Node> made;
  ASSERT_THAT(lua_.Set("make",
                       [&] {
                         auto* node = new Node;
                         made = node;
                         return std::tuple(node, ~std::uint64_t{0});
                       }),
              Succeeds());
  EXPECT_THAT(lua_.Run("make()"), Raises("too large for a Lua integer"));
  EXPECT_TRUE(made.expired());
}

TEST_P(RuntimeTest, ALaterBadArgumentReleasesTheEarlierOnes) {
  const Ptr<Node> node = Make<Node>();
  ASSERT_THAT(lua_.Set("node", node), Succeeds());
  EXPECT_THAT(lua_.Run("echo.nodes({node, node, 1})"), Raises("at [3]"));
  EXPECT_EQ(node->ref_count(), 1);
}

TEST_P(RuntimeTest, AFunctionsCapturesEndWhenItIsCollected) {
  const auto token = std::make_shared<int>(5);
  ASSERT_THAT(lua_.Set("peek", [token] { return *token; }), Succeeds());
  lua_.CollectGarbage();
  EXPECT_THAT(lua_.Call<int>("peek"), Gives(5));
  ASSERT_THAT(lua_.Set("peek", nullptr), Succeeds());
  lua_.CollectGarbage();
  EXPECT_EQ(token.use_count(), 1);
}

TEST_P(RuntimeTest, SettingTheSameSignatureReplacesTheFunction) {
  for (const int answer : {1, 2}) {
    ASSERT_THAT(lua_.Set("ask", [answer] { return answer; }), Succeeds());
    EXPECT_THAT(lua_.Call<int>("ask"), Gives(answer));
  }
}

TEST_P(RuntimeTest, NamesMayBePaths) {
  ASSERT_THAT(lua_.Set("config.window.width", 640), Succeeds());
  EXPECT_THAT(lua_.Run<int>("return config.window.width"), Gives(640));
  EXPECT_THAT(lua_.Get<int>("config.window.width"), Gives(640));
  EXPECT_THAT(lua_.Call<int>("math.max", 1, 3), Gives(3));
  EXPECT_THAT(lua_.Get<int>("config.sound.volume"),
              Raises("'config.sound.volume' (integer expected, got nil)"));
  EXPECT_THAT(lua_.Set("config.window.width.more", 1),
              Raises("attempt to index a number value"));
  EXPECT_THAT(lua_.Call("config.reload"), Raises("no function 'reload'"));
}

TEST_P(RuntimeTest, CallsAMethodByName) {
  ASSERT_THAT(lua_.Run(R"(
      Node.extend("Talker", function(interface)
        function interface:say(text) return self.name .. text, #text end
      end))"),
              Succeeds());
  const auto talker = lua_.Run<Ptr<Node>>("return Talker('bob')");
  ASSERT_THAT(talker, Succeeds());
  using Said = std::tuple<std::string, int>;
  EXPECT_THAT(lua_.CallMethod<Said>(*talker, "say", "!?"),
              Gives(Said("bob!?", 2)));
  EXPECT_THAT(lua_.CallMethod(*talker, "sya"), Raises("did you mean 'say'?"));
}

TEST_P(RuntimeTest, TheSingletonIsTheOneThatScriptsUse) {
  const auto clock = lua_.Singleton<world::Clock>();
  ASSERT_THAT(clock, Succeeds());
  (*clock)->time = 4;
  EXPECT_THAT(lua_.Run<int>("return Clock.now()"), Gives(4));

  Runtime other;
  EXPECT_THAT(other.Singleton<world::Clock>(),
              Raises("class Clock is not registered"));
  ASSERT_THAT(other.Register<world::Clock>(), Succeeds());
  EXPECT_THAT(other.Run<int>("return Clock.now()"), Gives(0));
}

TEST_P(RuntimeTest, ValuesOfOneRuntimeAreRefusedByAnother) {
  Runtime other;
  ASSERT_THAT(other.Register<Node>(), Succeeds());
  const Ptr<Node> node = Make<Node>();
  ASSERT_THAT(lua_.Set("node", node), Succeeds());
  EXPECT_THAT(other.Set("node", node),
              Raises("this Node belongs to another runtime"));
  EXPECT_THAT(other.Set("globals", lua_.globals()),
              Raises("belongs to another runtime"));
  EXPECT_EQ(lua_gettop(other.state()), 0);
}

TEST_P(RuntimeTest, AnErrorWithNoCallerGoesToStandardErrorOrTheHandler) {
  const char* const script = R"(
      local button = Button.new()
      button:on("onHover", function() error("boom") end)
      button:hover())";
  testing::internal::CaptureStderr();
  EXPECT_THAT(lua_.Run(script), Succeeds());
  EXPECT_THAT(testing::internal::GetCapturedStderr(), HasSubstr(":3: boom"));

  absl::Status reported;
  lua_.SetErrorHandler([&](const absl::Status& error) { reported = error; });
  EXPECT_THAT(lua_.Run(script), Succeeds());
  EXPECT_THAT(reported, Raises("boom"));
}

TEST_P(RuntimeTest, ARawFunctionReadsAndPushesThroughConverters) {
  const lua_CFunction parent_of = [](lua_State* state) {
    const absl::StatusOr<Node*> node = Read<Node*>(state, 1);
    return node.ok() && Push(state, (*node)->parent()).ok() ? 1 : 0;
  };
  ASSERT_THAT(lua_.Set("parentOf", parent_of), Succeeds());
  EXPECT_THAT(lua_.Run(R"(
      local parent, child = Node(), Node()
      parent:add(child)
      assert(parentOf(child) == parent and select("#", parentOf(1)) == 0))"),
              Succeeds());
}

TEST_P(RuntimeTest, ATableHasTypedGetsAndSets) {
  const auto table = lua_.Run<Table>("t = {size = {640, 480}, 7}; return t");
  ASSERT_THAT(table, Succeeds());
  EXPECT_THAT(table->Get<int>("size", 2), Gives(480));
  EXPECT_THAT(table->Get<int>(1), Gives(7));
  EXPECT_THAT(table->Get<std::optional<int>>("no", "such"),
              Gives(std::nullopt));
  EXPECT_THAT(table->Get<std::string>("size", 1),
              Raises("bad value for 'size[1]' (string expected, got number)"));
  ASSERT_THAT(table->Set(2, "second"), Succeeds());
  ASSERT_THAT(table->Set("twice", [](int n) { return 2 * n; }), Succeeds());
  EXPECT_THAT(lua_.Run<std::string>("return t[2]"), Gives("second"));
  EXPECT_THAT(table->Call<int>("twice", 4), Gives(8));
  EXPECT_THAT(table->Call("twice"), Raises("bad argument #1 to 'twice'"));
  EXPECT_EQ(table->Length(), 2U);
  EXPECT_THAT(Table().Get<int>(1), Raises("the table handle is empty"));
}

TEST_P(RuntimeTest, ATableHonoursMetamethodsAndContainsTheirErrors) {
  const auto table = lua_.Run<Table>(R"(
      return setmetatable({}, {
        __index = function(_, key) return assert(key == "a" and 1, "no key") end,
        __newindex = function() error("frozen") end,
      }))");
  ASSERT_THAT(table, Succeeds());
  EXPECT_THAT(table->Get<int>("a"), Gives(1));
  EXPECT_THAT(table->Get<int>("b"), Raises("no key"));
  EXPECT_THAT(table->Set("a", 2), Raises("frozen"));
}

TEST_P(RuntimeTest, ATableIsIterated) {
  const auto table = lua_.NewTable();
  ASSERT_THAT(table, Succeeds());
  ASSERT_THAT(table->Set("a", 1), Succeeds());
  ASSERT_THAT(table->Set("b", 2), Succeeds());
  std::map<std::string, int> seen;
  const auto collect = [&] {
    return table->ForEach<std::string, int>(
        [&](std::string key, int value) { seen[std::move(key)] = value; });
  };
  EXPECT_THAT(collect(), Succeeds());
  EXPECT_THAT(seen, ElementsAre(Pair("a", 1), Pair("b", 2)));
  ASSERT_THAT(table->Set("c", true), Succeeds());
  EXPECT_THAT(collect(), Raises("at c: integer expected, got boolean"));
}

TEST_P(RuntimeTest, CppResumesACoroutineThatWaits) {
  const auto body = lua_.Run<Function<void()>>(
      "return function(n) return n + wait(2) + wait(3) end");
  ASSERT_THAT(body, Succeeds());
  const auto task = Coroutine::Create(*body);
  ASSERT_THAT(task, Succeeds());
  EXPECT_THAT(task->Resume<int>(100), Gives(2));
  lua_.CollectGarbage();
  EXPECT_THAT(task->Resume<int>(20), Gives(3));
  EXPECT_FALSE(task->done());
  EXPECT_THAT(task->Resume<int>(3), Gives(123));
  EXPECT_TRUE(task->done());
  EXPECT_THAT(task->Resume(), Raises("cannot resume a dead coroutine"));
}

TEST_P(RuntimeTest, ACoroutinesErrorEndsItAndHasItsTraceback) {
  const auto task = lua_.Run<Coroutine>(
      "return coroutine.create(function()\nerror('boom') end)");
  ASSERT_THAT(task, Succeeds());
  const absl::Status status = task->Resume();
  EXPECT_THAT(status, Raises("script:2: boom"));
  EXPECT_THAT(std::string(status.message()), HasSubstr("stack traceback:"));
  EXPECT_TRUE(task->done());
}

TEST_P(RuntimeTest, TheHostGetsAnErrorObjectForAsLongAsItHasTheStatus) {
  ASSERT_THAT(lua_.Run(R"(
    watched = setmetatable({}, {__mode = "v"})
    function fail(code)
      local object = {code = code}
      watched[code] = object
      error(object)
    end)"),
              Succeeds());
  const auto code_of = [&](const absl::Status& error) {
    return Read<Table>(lua_.ErrorObject(error)).value().Get<int>("code");
  };
  const auto fail = lua_.Get<Function<void(int)>>("fail").value();
  absl::Status first = fail(1);
  const absl::Status second = Coroutine::Create(fail)->Resume(2);
  for (int round = 0; round < 3; ++round) lua_.CollectGarbage();
  EXPECT_THAT(code_of(absl::Status(first)), Gives(1));
  EXPECT_THAT(code_of(second), Gives(2));
  EXPECT_TRUE(lua_.ErrorObject(lua_.Run("error('text')")).empty());
  EXPECT_TRUE(Runtime().ErrorObject(first).empty());

  first = absl::OkStatus();
  lua_.CollectGarbage();
  EXPECT_THAT(lua_.Run("assert(not watched[1] and watched[2])"), Succeeds());
}

TEST_P(RuntimeTest, ACallableTableIsAFunctionOnlyIfNoOverloadTakesATable) {
  ASSERT_THAT(lua_.Set("kind", [](Function<void()>) { return "function"; }),
              Succeeds());
  ASSERT_THAT(lua_.Run("object = setmetatable({}, {__call = print})"),
              Succeeds());
  EXPECT_THAT(lua_.Run<std::string>("return kind(object)"), Gives("function"));
  ASSERT_THAT(lua_.Set("kind", [](Ref) { return "any"; }), Succeeds());
  EXPECT_THAT(lua_.Run<std::string>("return kind(object) .. kind(print)"),
              Gives("anyfunction"));
}

TEST_P(RuntimeTest, AFunctionGetsTheCoroutineThatCalledIt) {
  std::vector<Coroutine> sleepers;
  const auto sleep = [&](int first, CallingCoroutine caller, int second) {
    sleepers.push_back(caller);
    return Yield(first + second);
  };
  ASSERT_THAT(lua_.Set("sleep", sleep), Succeeds());
  ASSERT_THAT(lua_.Run(R"(
    coroutine.wrap(function()
      assert(coroutine.wrap(function() inner = sleep(1, 2) end)() == 3)
      outer = sleep(0, 0)
    end)())"),
              Succeeds());
  lua_.CollectGarbage();
  ASSERT_EQ(sleepers.size(), 2);
  EXPECT_THAT(sleepers[1].Resume("b"), Succeeds());
  EXPECT_THAT(sleepers[0].Resume("a"), Succeeds());
  EXPECT_THAT(lua_.Run<std::string>("return inner .. outer"), Gives("ab"));

  EXPECT_THAT(lua_.Run("sleep(1, 2)"), Raises("call it from a coroutine"));
  EXPECT_THAT(lua_.Run("coroutine.wrap(sleep)(1, 'x')"),
              Raises("bad argument #2 to 'sleep'"));
  EXPECT_EQ(sleepers.size(), 2);
}

class Actor : public Object {
  AHU_FACTORY(Actor, Object);

 public:
  Actor() { ++alive; }
  ~Actor() override { --alive; }

  static inline int alive = 0;
  MemberCoroutine task{this};
};

void Actor::Bind(Class<Actor>& c) {
  c.Field("task", &Actor::task).Method("step", [](Actor& self) {
    return self.task.Resume<std::optional<int>>();
  });
}

TEST_P(RuntimeTest, ACoroutineThatMentionsItsOwnerDoesNotKeepItAlive) {
  ASSERT_THAT(lua_.Register<Actor>(), Succeeds());
  ASSERT_THAT(lua_.Run(R"(
    for _, pause in ipairs({coroutine.yield, error}) do
      local actor = Actor()
      actor.task = coroutine.create(function() pause() return actor end)
      pcall(actor.step, actor)
    end)"),
              Succeeds());
  lua_.CollectGarbage();
  lua_.CollectGarbage();
  EXPECT_EQ(Actor::alive, 0);
}

TEST_P(RuntimeTest, AnOwnerKeepsItsCoroutineUntilItLetsGo) {
  ASSERT_THAT(lua_.Register<Actor>(), Succeeds());
  const Ptr<Actor> actor = Make<Actor>();
  EXPECT_TRUE(actor->task.done());
  EXPECT_THAT(actor->task.Resume(), Raises("cannot resume an empty coroutine"));
  actor->task = lua_.Run<Coroutine>(R"(
    return coroutine.create(function(n)
      local self = coroutine.yield(n + 1)
      assert(self.task == coroutine.running())
      self.task = nil
      collectgarbage()
      return n + 2
    end))")
                    .value();
  lua_.CollectGarbage();
  EXPECT_THAT(actor->task.Resume<int>(10), Gives(11));
  EXPECT_FALSE(actor->task.done());
  EXPECT_THAT(actor->task.Resume<int>(actor), Gives(12));
  EXPECT_FALSE(actor->task);
}

TEST_P(RuntimeTest, ACoroutineCannotResumeItself) {
  ASSERT_THAT(lua_.Set("resume", [](const Coroutine& c) { return c.Resume(); }),
              Succeeds());
  EXPECT_THAT(
      lua_.Run("coroutine.wrap(function() resume(coroutine.running()) end)()"),
      Raises("cannot resume a running coroutine"));
  EXPECT_THAT(Coroutine().Resume(), Raises("cannot resume an empty"));
  EXPECT_THAT(Coroutine::Create(Function<void()>()),
              Raises("needs a function"));
}

TEST_P(RuntimeTest, ValuesGoOnAndOffASuspendedCoroutineWithNoCallOnIt) {
  lua_State* thread = lua_newthread(lua_.state());
  luaL_loadstring(thread, "coroutine.yield(1, {a = 2})");
  int results = 0;
  ASSERT_EQ(lua_resume(thread, lua_.state(), 0, &results), LUA_YIELD);
  lua_sethook(
      thread, [](lua_State*, lua_Debug*) { ADD_FAILURE(); }, LUA_MASKCALL, 0);
  using Map = std::map<std::string, int>;
  EXPECT_THAT(Read<Map>(thread, -1), Gives(Map{{"a", 2}}));
  EXPECT_THAT(Push(thread, "text"), Succeeds());
  EXPECT_THAT(Read<std::string>(thread, 3), Gives("text"));
  EXPECT_THAT(Read<int>(thread, 4), Raises("got no value"));
  EXPECT_EQ(lua_gettop(thread), 3);
  lua_pop(lua_.state(), 1);
}

TEST(CoroutineTest, FinalizerMayFinishItJustBeforeCppResumesIt) {
  RuntimeOptions options = RuntimeOptions::Sandbox();
  options.max_memory = 4 << 20;
  Runtime lua(options);
  // So near the limit, the next call starts with a collection.
  const auto task = lua.Run<Coroutine>(R"(
    hoard = {}
    return coroutine.create(function()
      local me, piece = coroutine.running(), ("x"):rep(16000)
      repeat hoard[#hoard + 1] = piece .. #hoard
      until collectgarbage("count") > 4 * 1024 - 450
      setmetatable({}, {__gc = function() coroutine.resume(me) end})
      coroutine.yield()
    end))");
  ASSERT_THAT(task->Resume(), Succeeds());
  ASSERT_FALSE(task->done());
  EXPECT_THAT(task->Resume(1, 2, 3), Raises("cannot resume a dead coroutine"));
}

TEST_P(RuntimeTest, AYieldSkipsNoDestructor) {
  const Ptr<Node> node = Make<Node>();
  ASSERT_THAT(lua_.Set("node", node), Succeeds());
  ASSERT_THAT(lua_.Set("pause", [](Ptr<Node> held) { return Yield(held); }),
              Succeeds());
  EXPECT_THAT(lua_.Run("assert(coroutine.wrap(pause)(node) == node)"),
              Succeeds());
  EXPECT_EQ(node->ref_count(), 1);
}

TEST(AttachedRuntimeTest, BindingsLastAsLongAsTheHostsState) {
  lua_State* state = luaL_newstate();
  luaL_openlibs(state);
  lua_pushinteger(state, 42);
  ASSERT_THAT(Runtime(state).Register<Node>(), Succeeds());
  Runtime again(state);
  EXPECT_EQ(again.state(), state);
  EXPECT_THAT(again.Run<std::string>("return Node('a').name"), Gives("a"));
  EXPECT_EQ(lua_gettop(state), 1);
  EXPECT_EQ(lua_tointeger(state, 1), 42);
  lua_close(state);
  EXPECT_THAT(again.Run("return"), Raises("the runtime has closed"));
  EXPECT_THAT(Runtime(nullptr).status(), Raises("the lua_State is null"));
}

}  // namespace
}  // namespace ahu
