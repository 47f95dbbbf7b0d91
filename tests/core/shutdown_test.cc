// The runtime closing in any order, and constructors that hand out `this`.

#include <cstddef>
#include <functional>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "ahu/tests/core/fixture.h"

namespace ahu::test {

class Audio : public Node {
  AHU_SINGLETON(Audio, Node);

 public:
  Audio() : Node("audio") {}
};
void Audio::Bind(Class<Audio>&) {}

class Clock : public Node {
  AHU_SINGLETON(Clock, Node);

 public:
  Clock() : Node("clock") {}
};
void Clock::Bind(Class<Clock>&) {}

// Its constructor does whatever the test wants.
class Eager : public Node {
  AHU_FACTORY(Eager, Node);

 public:
  Eager() : Node("eager") { on_construct(*this); }

  static inline std::function<void(Node&)> on_construct;
};
void Eager::Bind(Class<Eager>&) {}

namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::UnorderedElementsAre;

using ShutdownTest = RuntimeTest;
AHU_IN_BOTH_MODES(ShutdownTest);

TEST_P(ShutdownTest, ClosingDeletesAllThatOnlyLuaHeld) {
  ASSERT_THAT(Script(kFamily), Succeeds());
  Close();
  EXPECT_EQ(Node::deleted().size(), std::size_t{kFamilySize});
}

TEST_P(ShutdownTest, RetainedObjectAndItsMembersLiveOnUnbound) {
  Ptr<Node> node = NodeFrom(R"(
    local a = Node.new("a")
    a.next, a.field = Node.new("b"), Node.new("field")
    a.next:add(Node.new("c"))
    a.callback = print
    a:on("hit", print)
    return a)");
  const WeakPtr<Node> weak = Node::Find("c");
  Close();
  EXPECT_THAT(Node::deleted(), ElementsAre("field"));
  EXPECT_FALSE(node->is_bound());
  EXPECT_EQ(node->next->children[0], weak.Lock().get());
  EXPECT_FALSE(node->callback);
  EXPECT_THAT(node->callback(), Raises("the runtime has closed"));
  EXPECT_TRUE(node->hit.empty());
  node.reset();
  EXPECT_THAT(Node::deleted(), ElementsAre("field", "a", "b", "c"));
  EXPECT_TRUE(weak.expired());
}

TEST_P(ShutdownTest, CycleThatOutlivesTheRuntimeNeedsDestroy) {
  Ptr<Node> node = NodeFrom(
      "local a = Node('a'); a.next = Node(); a.next.next = a return a");
  Close();
  node.reset();
  ASSERT_EQ(Node::live(), 2);
  Node::Find("a")->Destroy();
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(ShutdownTest, HandlesOutliveAStateThatTheHostCloses) {
  lua_State* host = luaL_newstate();
  luaL_openlibs(host);
  if (GetParam()) lua_gc(host, LUA_GCGEN, 0, 0);
  Runtime attached(host);
  Prepare(attached);
  ASSERT_THAT(attached.Run(kFamily), Succeeds());
  const Ptr<Node> node = Node::Find("captured");
  const auto function = attached.Run<Function<int()>>("return os.time");
  const Table table = attached.globals();
  const WeakRef ref(table.ref());
  lua_close(host);
  EXPECT_EQ(Node::live(), 1);
  EXPECT_FALSE(node->is_bound());
  EXPECT_TRUE(ref.empty());
  EXPECT_THAT((*function)(), Raises("the runtime has closed"));
  EXPECT_THAT(table.Set("x", 1), Raises("the runtime has closed"));
  EXPECT_THAT(attached.Run("return"), Raises("the runtime has closed"));
  attached.CollectGarbage();
}

TEST_P(ShutdownTest, AttachedRuntimeIsOnlyAHandle) {
  {
    Runtime handle(state());
    ASSERT_THAT(handle.Run("a = Node.new('a')"), Succeeds());
  }
  Collect();
  EXPECT_THAT(Script("assert(a.name == 'a')"), Succeeds());
}

TEST_P(ShutdownTest, FinalizerOlderThanTheRuntimeFindsItClosed) {
  static std::string message;
  message.clear();
  lua_State* host = luaL_newstate();
  luaL_openlibs(host);
  if (GetParam()) lua_gc(host, LUA_GCGEN, 0, 0);
  lua_register(host, "report", [](lua_State* state) {
    message = luaL_checkstring(state, 1);
    return 0;
  });
  ASSERT_EQ(luaL_dostring(host, R"(
    old = setmetatable({}, {__gc = function()
      report(select(2, pcall(function() return a.name end)))
    end}))"),
            LUA_OK);
  Runtime attached(host);
  Prepare(attached);
  ASSERT_THAT(attached.Run("a = Node.new('a')"), Succeeds());
  lua_close(host);
  EXPECT_THAT(message, ::testing::HasSubstr("closed"));
}

TEST_P(ShutdownTest, SingletonsGoLastInReverseOrderOfCreation) {
  ASSERT_THAT((lua().Register<Audio, Clock>()), Succeeds());
  EXPECT_EQ(Node::live(), 0);
  ASSERT_THAT(Script("a = Node('x'); Clock.get(); Audio.get(); b = Node('x')"),
              Succeeds());
  Collect();
  Close();
  EXPECT_THAT(Node::deleted(), ElementsAre("x", "x", "audio", "clock"));
}

TEST_P(ShutdownTest, ScriptFinalizersRunBeforeAnyObjectIsDeleted) {
  int runs = 0;
  hook_ = [&] {
    ++runs;
    EXPECT_THAT(Node::deleted(), IsEmpty());
  };
  const Ptr<Node> retained = NodeFrom(R"(
    a, b = Node.new("a"), Node.new("b")
    a:setFinalizer(function() assert(b.name == "b"); hook() end)
    b:setFinalizer(function() assert(a.name == "a"); hook() end)
    return a)");
  Close();
  EXPECT_EQ(runs, 2);
}

TEST_P(ShutdownTest, DestructorsAndFinalizersMayReleaseCreateAndPush) {
  for (const bool closing : {false, true}) {
    Runtime& runtime = lua();
    Node::deleted().clear();
    Ptr<Node> released = NodeFrom("return Node.new('released')");
    const Ptr<Node> kept = Make<Node>();
    NodeFrom(R"(
      a = Node.new("a")
      a:setFinalizer(function() Node.new("scripted").next = Node.new() end)
      function take(self, made, kept)
        assert(not ahu.isValid(self))
        made.next, kept.value = made, 1
      end
      return a)")
        ->on_delete = [&](Node& self) {
      released.reset();
      EXPECT_THAT(runtime.Call("take", &self, Make<Node>("made"), kept),
                  Succeeds());
    };
    if (closing) {
      Close();
    } else {
      ASSERT_THAT(Script("a = nil"), Succeeds());
      Collect();
      Collect();
    }
    EXPECT_EQ(kept->value, 1);
    EXPECT_THAT(Node::deleted(),
                UnorderedElementsAre("a", "released", "scripted", "made"));
  }
}

TEST_P(ShutdownTest, DestructorMayHandAMemberToASurvivor) {
  const Ptr<Node> heir = NodeFrom("return Node.new()");
  ASSERT_THAT(Script("local child = Node.new('child'); "
                     "parent = Node.new('parent'); parent.next = child"),
              Succeeds());
  Node::Find("parent")->on_delete = [&](Node& self) { heir->next = self.next; };
  Close();
  ASSERT_NE(heir->next.get(), nullptr);
  EXPECT_EQ(heir->next->name, "child");
}

TEST_P(ShutdownTest, SurvivorKeepsAMemberThatItSharedWithAReleasedObject) {
  const Ptr<Node> survivor = NodeFrom(R"(
      local survivor, owner = Node.new(), Node.new("owner")
      owner.owned, survivor.next = Node.new("owned"), Node.new("shared")
      owner.owned:add(survivor.next)
      owner.owned:add(survivor.next)
      owner.owned.next = Node.new("private")
      kept = owner
      return survivor)");
  Close();
  EXPECT_THAT(Node::deleted(), ElementsAre("owner", "owned", "private"));
  EXPECT_NE(survivor->next.get(), nullptr);
}

TEST_P(ShutdownTest, WhatADestructorRetainsKeepsItsMembers) {
  ASSERT_THAT(Script(R"(
      local grandchild, child = Node.new("grandchild"), Node.new("child")
      parent = Node.new("parent")
      parent.next, child.next = child, grandchild)"),
              Succeeds());
  Ptr<Node> saved;
  Node::Find("parent")->on_delete = [&](Node& self) { saved = self.next; };
  Close();
  EXPECT_THAT(Node::deleted(), ElementsAre("parent"));
  EXPECT_NE(saved->next.get(), nullptr);
}

TEST_P(ShutdownTest, ScriptFinalizerCanUseValuesThatHaveDestructors) {
  std::string seen;
  ASSERT_THAT(lua().Set("see", [&](const std::string& text) { seen = text; }),
              Succeeds());
  ASSERT_THAT(Script("node = Node.new(); node.label = Text.new(); "
                     "node:setFinalizer(function(n) see(n.label.text) end)"),
              Succeeds());
  Close();
  EXPECT_EQ(seen, "hello");
}

TEST_P(ShutdownTest, OnDestroyMayCloseTheRuntime) {
  ASSERT_THAT(Script("game = Node.new('game')"), Succeeds());
  Node* game = Node::Find("game");
  game->on_destroy = [&](Node&) {
    Close();
    EXPECT_THAT(Node::deleted(), IsEmpty());
  };
  game->Destroy();
  EXPECT_THAT(Node::deleted(), ElementsAre("game"));
}

TEST_P(ShutdownTest, ErrorHandlerMayCloseTheRuntimeWhileAnEventFires) {
  const Ptr<Node> node = NodeFrom(
      "local n = Node.new(); n:on('hit', error); n:on('hit', error); return n");
  int errors = 0;
  lua().SetErrorHandler([&](const absl::Status&) {
    ++errors;
    Close();
  });
  EXPECT_FALSE(node->hit.Fire(1));
  EXPECT_EQ(errors, 1);
  EXPECT_EQ(node->ref_count(), 1);
}

TEST(ShutdownDeathTest, ScriptMayExitThroughAStaticRuntime) {
  for (const char* script : {"os.exit(3, true)", "os.exit(3)"}) {
    EXPECT_EXIT(
        {
          static Runtime forever;
          forever.Run(script).IgnoreError();
        },
        ::testing::ExitedWithCode(3), "");
  }
}

TEST_P(ShutdownTest, RuntimeDestroyedWhileItRunsStaysOpenAndSaysSo) {
  for (const char* script :
       {"quit()", "setmetatable({}, {__gc = quit}); collectgarbage()"}) {
    for (const bool raw : {false, true}) {
      auto runtime = std::make_unique<Runtime>(Options());
      lua_State* open = runtime->state();
      ASSERT_THAT(runtime->Set("quit", [&] { runtime.reset(); }), Succeeds());
      ::testing::internal::CaptureStderr();
      EXPECT_TRUE(raw ? !luaL_dostring(open, script)
                      : runtime->Run(script).ok());
      EXPECT_THAT(::testing::internal::GetCapturedStderr(),
                  ::testing::HasSubstr("its state stays open"));
      lua_close(open);
    }
  }
}

TEST_P(ShutdownTest, EveryFinalizerRunsThoughMemoryRunsShort) {
  int runs = 0;
  {
    RuntimeOptions options = Options();
    options.max_memory = 4 << 20;
    Runtime limited(options);
    Prepare(limited);
    hook_ = [&] { ++runs; };
    ASSERT_THAT(limited.Run(R"(
      local all = {}
      for i = 1, 100 do
        all[i] = Node.new()
        all[i]:setFinalizer(function()
          hook()
          for _ = 1, 2000 do local garbage = {} end
        end)
      end)"),
                Succeeds());
  }
  EXPECT_EQ(runs, 100);
}

TEST_P(ShutdownTest, FinalizerThatADestructorSetsStillRuns) {
  ASSERT_THAT(Script("a = Node.new('a'); function adopt(node) "
                     "node:setFinalizer(function() hook() end) end"),
              Succeeds());
  int runs = 0;
  hook_ = [&] { ++runs; };
  Runtime& runtime = lua();
  Node::Find("a")->on_delete = [&](Node&) {
    EXPECT_THAT(runtime.Call("adopt", Make<Node>()), Succeeds());
  };
  Close();
  EXPECT_EQ(runs, 1);
}

TEST_P(ShutdownTest, HostsCloseEndsAValueThatARescueReached) {
  lua_State* host = luaL_newstate();
  luaL_openlibs(host);
  if (GetParam()) lua_gc(host, LUA_GCGEN, 0, 0);
  Runtime attached(host);
  Prepare(attached);
  EXPECT_THAT(attached.Run(R"(
    doomed = Node.new("a")
    text = Text.new()
    doomed.label = text
    collectgarbage()
    setmetatable({}, {__gc = function() Node.find("a") end})
    doomed = nil
    collectgarbage(); collectgarbage())"),
              Succeeds());
  const std::weak_ptr<int> token = attached.Get<Text>("text")->token;
  lua_close(host);
  EXPECT_TRUE(token.expired());
}

TEST_P(ShutdownTest, DestructorMayCallItsOwnCallback) {
  for (const bool closing : {false, true}) {
    int result = 0;
    NodeFrom("a = Node(); a.callback = function() return 6 end; return a")
        ->on_delete = [&](Node& self) {
      result = self.callback().value_or(-1);
    };
    if (closing) {
      Close();
    } else {
      ASSERT_THAT(Script("a = nil"), Succeeds());
      Collect();
    }
    EXPECT_EQ(result, 6);
  }
}

TEST_P(ShutdownTest, FinalizersThatBreedForEverAreCutOff) {
  ASSERT_THAT(Script("function breed() Node.new():setFinalizer(breed) end "
                     "breed()"),
              Succeeds());
  Close();
  EXPECT_THAT(std::exchange(errors_, {}),
              ElementsAre(::testing::HasSubstr("the runtime is closing")));
}

class ConstructorTest : public RuntimeTest {
 protected:
  void SetUp() override {
    RuntimeTest::SetUp();
    ASSERT_THAT(lua().Register<Eager>(), Succeeds());
  }

  void HandOut(Node& self) {
    Ptr<Node>(&self).reset();
    self.next = Make<Node>("child");
    self.next->next = &self;
    EXPECT_THAT(Set("early", &self), Succeeds());
    EXPECT_THAT(Script("early.mark = 1; seen = setmetatable({early}, "
                       "{__mode = 'v'}); early = nil; collectgarbage() "
                       "early = seen[1]"),
                Succeeds());
  }
};
AHU_IN_BOTH_MODES(ConstructorTest);

TEST_P(ConstructorTest, MayHandOutThis) {
  Eager::on_construct = [&](Node& self) { HandOut(self); };
  for (const bool from_lua : {false, true}) {
    Ptr<Node> node =
        from_lua ? NodeFrom("return Eager.new()") : Ptr<Node>(Make<Eager>());
    EXPECT_EQ(node->ref_count(), 1);
    ASSERT_THAT(Set("late", node.get()), Succeeds());
    EXPECT_THAT(Script("assert(rawequal(early, late) and late.mark == 1) "
                       "assert(late:getClass() == Eager); early, late = nil"),
                Succeeds());
    node.reset();
    Collect();
    EXPECT_EQ(Node::live(), 0);
  }
}

#ifdef __cpp_exceptions
TEST_P(ConstructorTest, MayThrowAfterHandingOutThis) {
  Eager::on_construct = [&](Node& self) {
    HandOut(self);
    throw std::runtime_error("no room");
  };
  EXPECT_THAT(Script("Eager.new()"), Raises("no room"));
  EXPECT_THAT(Script("return early.name"), Raises("destroyed Eager"));
  EXPECT_THROW(Make<Eager>(), std::runtime_error);
  EXPECT_THAT(Script("return early.name"), Raises("destroyed Eager"));
  Collect();
  EXPECT_EQ(Node::live(), 0);
}
#endif

}  // namespace
}  // namespace ahu::test
