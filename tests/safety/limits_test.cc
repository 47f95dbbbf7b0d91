// Each limit of RuntimeOptions, through Runtime. tests/binding/ has the corner
// cases of the budget, the memory limit and the sandbox on plain Lua.

#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "ahu/tests/safety/specimens.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::specimens {
namespace {

using ::testing::ElementsAre;

constexpr char kBudget[] =
    "instruction budget exceeded (max_instructions = 10000)";
constexpr char kMemory[] = "memory limit exceeded (max_memory = 1048576 bytes)";

// Every test ends by checking that the runtime still works, and leaks nothing.
class LimitsTest : public ::testing::Test {
 protected:
  void Start(RuntimeOptions options) {
    options.error_handler = [this](const absl::Status& error) {
      reported_.push_back(error);
    };
    lua_ = Runtime(options);
    ASSERT_THAT(Register(lua_), Succeeds());
  }

  void TearDown() override {
    EXPECT_THAT(lua_.Run<std::string>(R"(
        local node = Node.new()
        node:add(Node.new("usable"))
        return Tools.strings({ node[1].name })[1])"),
                Gives("usable"));
    EXPECT_EQ(lua_gettop(lua_.state()), 0);
    lua_ = Runtime(nullptr);
    EXPECT_EQ(LiveObjects(), 0);
    EXPECT_EQ(LiveValues(), 0U);
    ResetStatics();
  }

  std::vector<absl::Status> reported_;
  Runtime lua_{nullptr};
};

TEST_F(LimitsTest, MemoryLimitStopsAScriptThatHoards) {
  Start({.max_memory = 1 << 20});
  for (const char* item : {"{}", "Node.new()", "Bag()", "Vec2()",
                           "Tools.strings({ 'a' .. #hoard })"}) {
    const absl::Status status = lua_.Run(absl::StrCat(
        "hoard = {} while true do hoard = { hoard, ", item, " } end"));
    EXPECT_THAT(status, Raises(kMemory)) << item;
    EXPECT_EQ(status.code(), absl::StatusCode::kResourceExhausted);
    ASSERT_THAT(lua_.Run("hoard = nil"), Succeeds()) << item;
  }
}

TEST_F(LimitsTest, MemoryLimitIsNotReachedByGarbage) {
  Start({.max_memory = 1 << 20});
  EXPECT_THAT(lua_.Run(R"(
      local ballast = ("x"):rep(300000)
      local function churn()
        for _ = 1, 10000 do Prop.new().field = {} end
      end
      churn()
      coroutine.wrap(churn)())"),
              Succeeds());
}

TEST_F(LimitsTest, MemoryLimitRefusesWhatTheHostPassesIn) {
  Start({.max_memory = 1 << 20});
  const std::string text(2 << 20, 'x');
  EXPECT_EQ(lua_.Set("text", text).code(),
            absl::StatusCode::kResourceExhausted);
  EXPECT_EQ(lua_.Run(absl::StrCat("return '", text, "'")).code(),
            absl::StatusCode::kResourceExhausted);
}

TEST(TinyMemoryLimitTest, GivesAnErrorAtAnySize) {
  int worked = 0;
  int failed = 0;
  for (std::size_t bytes = 1; bytes < 200'000; bytes += bytes / 4 + 4000) {
    Runtime lua({.max_memory = bytes});
    absl::Status status = Register(lua, kNodes);
    if (status.ok()) status = lua.Run("Node.new():add(Node.new())");
    EXPECT_TRUE(status.ok() || absl::IsResourceExhausted(status)) << status;
    ++(status.ok() ? worked : failed);
  }
  EXPECT_GT(worked, 0);
  EXPECT_GT(failed, 0);
  EXPECT_EQ(LiveObjects(), 0);
}

TEST_F(LimitsTest, BudgetNamesTheLineAndIsFreshForEachCall) {
  Start({.max_instructions = 10'000});
  const absl::Status status = lua_.Run("\nwhile true do end", "mod");
  EXPECT_THAT(status, Raises(absl::StrCat("mod:2: ahu: ", kBudget)));
  EXPECT_EQ(status.code(), absl::StatusCode::kResourceExhausted);
  for (int call = 0; call < 3; ++call) {
    EXPECT_THAT(lua_.Run("for _ = 1, 8000 do end"), Succeeds());
  }
}

TEST_F(LimitsTest, BudgetCannotBeDodgedThroughCpp) {
  Start({.max_instructions = 10'000});
  ASSERT_THAT(lua_.Run(R"(
      function spin() while true do end end
      function work() for _ = 1, 3000 do end return 1 end)"),
              Succeeds());
  for (const char* script : {
           "return pcall(spin)",
           "return pcall(coroutine.wrap(spin))",
           "while true do pcall(Tools.any, 1, spin) end",
           "for _ = 1, 10 do Tools.any(1, work) end",
           "for _ = 1, 10 do Tools.resume(Tools.spawn(work)) end",
           "return pcall(Tools.resume, Tools.spawn(spin))",
           "local n = Node() n:on('hit', spin) return n.hit.fire(n, 1)",
           "local n = Prop() n.score = spin return n:virtualScore(1)",
           "local n = Node() n.rooted = spin return n:callRooted(1)",
           "local n = Node() n.onEnd = spin return n:destroy()",
           "local n = Node() n:setFinalizer(spin) return n:destroy()",
           "return pcall(Node.extend, 'Spinner', spin)",
           "Tools.lookUp(setmetatable({}, { __index = spin }), 'key')",
           "error(setmetatable({}, { __tostring = spin }))",
       }) {
    EXPECT_THAT(lua_.Run(script), Raises(kBudget)) << script;
  }
}

TEST_F(LimitsTest, BudgetCoversEveryWayIntoLua) {
  Start({.max_instructions = 10'000});
  ASSERT_THAT(lua_.Run(R"(
      function spin() while true do end end
      trap = setmetatable({}, { __index = spin, __newindex = spin })
      prop = Prop()
      prop.onTick, prop.score = spin, spin
      prop:on("hit", spin))"),
              Succeeds());
  const auto spin = lua_.Get<Function<void()>>("spin").value();
  const auto prop = lua_.Get<Ptr<Node>>("prop").value();
  EXPECT_THAT(spin(), Raises(kBudget));
  EXPECT_THAT(lua_.Call("spin"), Raises(kBudget));
  EXPECT_THAT(lua_.CallMethod(prop, "score"), Raises(kBudget));
  EXPECT_THAT(lua_.Get<int>("trap.key"), Raises(kBudget));
  EXPECT_THAT(lua_.Set("trap.key", 1), Raises(kBudget));
  EXPECT_THAT(Coroutine::Create(spin)->Resume(), Raises(kBudget));
  EXPECT_THAT(prop->on_tick(1), Raises(kBudget));
  EXPECT_FALSE(prop->hit.Fire(1));
  EXPECT_EQ(prop->Score(7), 7);
  EXPECT_THAT(reported_, ElementsAre(Raises(kBudget), Raises(kBudget)));
}

TEST_F(LimitsTest, ContainersMayNestToTheLimitAndNoDeeper) {
  Start({.max_container_depth = 7});
  ASSERT_THAT(lua_.Run(R"(
      function tree(levels)  -- Each level but the last is two tables.
        local top = {}
        for _ = 2, levels do top = { branches = { top } } end
        return Tools.tree(top)
      end)"),
              Succeeds());
  EXPECT_THAT(lua_.Call("tree", 4), Succeeds());
  for (const int levels : {5, 10'000}) {
    EXPECT_THAT(lua_.Call("tree", levels),
                Raises("deeper than the limit of 7 (max_container_depth)"));
  }
}

TEST_F(LimitsTest, ATableInItselfIsRefusedButOneUsedTwiceIsNot) {
  Start({});
  EXPECT_THAT(lua_.Run("local t = {} t.branches = { t } Tools.tree(t)"),
              Raises("at branches[1]: the table contains itself"));
  EXPECT_THAT(lua_.Run("local t = {} Tools.tree({ branches = { t, t } })"),
              Succeeds());
}

TEST_F(LimitsTest, ContainersMayHaveTheLimitOfElementsAndNoMore) {
  Start({.max_container_size = 100});
  constexpr char kTooMany[] = "than the limit of 100 (max_container_size)";
  ASSERT_THAT(lua_.Run(R"(
      function list(count, text)
        local items = {}
        for i = 1, count do items[i] = text or "x" end
        return items
      end)"),
              Succeeds());
  EXPECT_THAT(lua_.Run("Tools.strings(list(100))"), Succeeds());
  for (const char* script : {
           "Tools.strings(list(101))",
           "Tools.strings({ [1 << 62] = 'x' })",
           "local t = {} for i = 1, 101 do t['k' .. i] = i end Tools.counts(t)",
           // Fifteen levels that stand for billions of elements.
           R"(local t = {}
              for _ = 1, 15 do t = { branches = { t, t, t, t, t } } end
              Tools.tree(t))",
           // Lua holds the string once, but C++ would copy it each time.
           "Tools.strings(list(50, ('x'):rep(1000)))",
           "Tools.all(table.unpack(list(50, ('x'):rep(1000))))",
       }) {
    EXPECT_THAT(lua_.Run(script), Raises(kTooMany)) << script;
  }
  EXPECT_THAT(lua_.Run<std::vector<std::string>>("return list(101)"),
              Raises(kTooMany));
}

TEST_F(LimitsTest, CallsMayNestToTheLimitAndNoDeeper) {
  Start({.max_call_depth = 10});
  ASSERT_THAT(lua_.Run(R"(
      function nest(depth)
        if depth > 1 then Tools.any(1, function() nest(depth - 1) end) end
      end)"),
              Succeeds());
  EXPECT_THAT(lua_.Call("nest", 10), Succeeds());
  EXPECT_THAT(lua_.Call("nest", 11),
              Raises("deeper than the limit of 10 (max_call_depth)"));
}

TEST_F(LimitsTest, NestedCallsStopAtTheLimitOfNativeStack) {
  Start({.max_call_depth = 1000, .max_native_stack = 16 << 10});
  EXPECT_THAT(lua_.Run("function nest() Tools.any(1, nest) end nest()"),
              Raises("limit of 16384 bytes of C stack (max_native_stack)"));
}

TEST_F(LimitsTest, EndlessRecursionIsAnErrorByDefault) {
  Start({});
  const auto stopped =
      ::testing::AnyOf(Raises("(max_call_depth)"), Raises("(max_native_stack)"),
                       Raises("stack overflow"));
  for (const char* script : {
           "function f() Tools.any(1, f) end f()",
           "function f() Tools.resume(Tools.spawn(f)) end f()",
           "function f() coroutine.wrap(Tools.any)(1, f) end f()",
           // Lua counts C calls per thread, and C++ calls on the main thread.
           R"(function f(n)
                if n == 0 then Tools.any(1, function() f(150) end) end
                coroutine.wrap(f)(n - 1)
              end
              f(150))",
           R"(Node.extend("Loop", function(_, class)
                function class.new() return Loop() end
              end).new())",
       }) {
    EXPECT_THAT(lua_.Run(script), stopped) << script;
  }
  for (const char* script : {
           R"(local n = Node()
              n:on("hit", function() n.hit.fire(n, 1) end)
              n.hit.fire(n, 1))",
           "local n = Prop() n.score = n.virtualScore n:score(1)",
       }) {
    reported_.clear();
    EXPECT_THAT(lua_.Run(script), Succeeds());
    EXPECT_THAT(reported_, ElementsAre(stopped)) << script;
  }
}

TEST_F(LimitsTest, ScriptClassesCannotNestWithoutEnd) {
  Start({});
  EXPECT_THAT(lua_.Run(R"(
      local class = Part
      for i = 1, 600 do class = class.extend("C" .. i, function() end) end)"),
              Raises("nest deeper than the limit of 500"));
  EXPECT_THAT(lua_.Run<bool>("return ahu.isA(C64.new(), Part)"), Gives(true));
}

TEST_F(LimitsTest, SandboxLeavesOutWhatReachesTheSystem) {
  Start(RuntimeOptions::Sandbox());
  for (const char* name :
       {"debug", "io", "package", "require", "dofile", "loadfile", "os.execute",
        "os.exit", "os.getenv", "os.remove", "string.dump"}) {
    EXPECT_THAT(lua_.Run<bool>(absl::StrCat("return ", name, " == nil")),
                Gives(true))
        << name;
  }
}

TEST_F(LimitsTest, SandboxHasABudgetAndAMemoryLimit) {
  Start(RuntimeOptions::Sandbox());
  EXPECT_THAT(lua_.Run("while true do end"),
              Raises("(max_instructions = 50000000)"));
  EXPECT_THAT(lua_.Run("return ('x'):rep(1 << 27)"),
              Raises("(max_memory = 67108864 bytes)"));
}

TEST_F(LimitsTest, SandboxSurvivesNestedCoroutineClose) {
  Start(RuntimeOptions::Sandbox());
  EXPECT_THAT(lua_.Run(R"(
      local inner = coroutine.create(print)
      for _ = 1, 2000 do
        local next = inner
        inner = coroutine.create(function()
          local _ <close> = setmetatable({}, {
            __close = function() assert(coroutine.close(next)) end })
          coroutine.yield()
        end)
        coroutine.resume(inner)
      end
      assert(coroutine.close(inner)))"),
              Raises("stack overflow"));
}

TEST_F(LimitsTest, BinaryChunksRunOnlyIfAllowed) {
  Start({.allow_binary_chunks = true});
  const std::string chunk =
      lua_.Run<std::string>("return string.dump(load('return 7'))").value();
  EXPECT_THAT(lua_.Run<int>(chunk), Gives(7));
  Start(RuntimeOptions::Sandbox());
  EXPECT_THAT(lua_.Run(chunk), Raises("binary chunk"));
  ASSERT_THAT(lua_.Set("chunk", chunk), Succeeds());
  EXPECT_THAT(lua_.Run("assert(load(chunk, 'x', 'bt'))"),
              Raises("binary chunk"));
}

TEST_F(LimitsTest, BindingsNeedNoLibrary) {
  Start({.libraries = Libraries::kNone});
  EXPECT_THAT(lua_.Run<bool>("return print == nil"), Gives(true));
}

}  // namespace
}  // namespace ahu::specimens
