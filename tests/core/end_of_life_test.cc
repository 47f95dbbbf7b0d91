// How objects end: condemned by the collector, or destroyed.

#include <cstddef>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "ahu/tests/core/fixture.h"

namespace ahu::test {

namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::UnorderedElementsAre;

using CondemnedTest = RuntimeTest;
AHU_IN_BOTH_MODES(CondemnedTest);

constexpr char kCheckFamily[] = R"(
  local a = Node.find("a")
  assert(a.mark == 7 and a.next.next == a and a.field.name == "field")
  assert(a.bag[1][1].name == "nested" and a:call() == 8)
  assert(a:unpin(Node.find("pinned"))))";

TEST_P(CondemnedTest, LockGivesNullBeforeTheObjectIsDeleted) {
  const WeakPtr<Node> weak = NodeFrom("doomed = Node('a'); return doomed");
  WhileCondemned([&] {
    EXPECT_NE(Node::Find("a"), nullptr);
    EXPECT_EQ(weak.Lock(), nullptr);
  });
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(CondemnedTest, RetainRescuesAllThatTheObjectReaches) {
  ASSERT_THAT(Script(kFamily), Succeeds());
  Ptr<Node> rescued;
  WhileCondemned([&] { rescued = Node::Find("a"); });
  Collect();
  EXPECT_EQ(Node::live(), kFamilySize);
  EXPECT_THAT(Script(kCheckFamily), Succeeds());
  rescued.reset();
  Collect();
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(CondemnedTest, PushRescuesAllThatTheObjectReaches) {
  ASSERT_THAT(Script(kFamily), Succeeds());
  WhileCondemned(
      [&] { EXPECT_THAT(Script("saved = Node.find('a')"), Succeeds()); });
  Collect();
  EXPECT_EQ(Node::live(), kFamilySize);
  EXPECT_THAT(Script(kCheckFamily), Succeeds());
  ASSERT_THAT(Script("saved = nil"), Succeeds());
  Collect();
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(CondemnedTest, AssigningAMemberRescuesItsTarget) {
  const Ptr<Node> owner = NodeFrom("return Node.new()");
  ASSERT_THAT(Script(kFamily), Succeeds());
  WhileCondemned([&] { owner->next = Node::Find("member"); });
  Collect();
  EXPECT_THAT(Script(kCheckFamily), Succeeds());
  owner->next.reset();
  Collect();
  EXPECT_EQ(Node::live(), 1);
}

TEST_P(CondemnedTest, PtrThatComesAndGoesRescuesNothing) {
  ASSERT_THAT(Script(kFamily), Succeeds());
  WhileCondemned([] { Ptr<Node>(Node::Find("a")).reset(); });
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(CondemnedTest, LockSeesARescueAndRunsNoDestructor) {
  ASSERT_THAT(Script(kFamily), Succeeds());
  ASSERT_THAT(Script("doomed = {doomed, Node.new('other')}"), Succeeds());
  const WeakPtr<Node> nested = Node::Find("nested");
  const WeakPtr<Node> other = Node::Find("other");
  Ptr<Node> rescued;
  WhileCondemned([&] {
    rescued = Node::Find("a");
    // The next allocation would finish the cycle.
    lua_gc(state(), LUA_GCINC, 0, 0, /*stepsize=*/30);
    lua_gc(state(), LUA_GCRESTART);
    EXPECT_NE(nested.Lock(), nullptr);
    EXPECT_EQ(other.Lock(), nullptr);
    EXPECT_THAT(Node::deleted(), IsEmpty());
  });
  EXPECT_EQ(lua_gc(state(), LUA_GCISRUNNING), 1);
  EXPECT_THAT(Node::deleted(), ElementsAre("other"));
}

TEST_P(CondemnedTest, ObjectWithNoScriptStateIsRescuedToo) {
  ASSERT_THAT(Script("doomed = {Node('pushed'), Node('retained')}"),
              Succeeds());
  Ptr<Node> retained;
  WhileCondemned([&] {
    retained = Node::Find("retained");
    EXPECT_THAT(Script("saved = Node.find('pushed'); saved.mark = 1"),
                Succeeds());
  });
  Collect();
  EXPECT_THAT(Node::deleted(), IsEmpty());
  EXPECT_THAT(Script("assert(rawequal(saved, Node.find('pushed'))) "
                     "assert(saved.mark == 1); saved = nil"),
              Succeeds());
  retained.reset();
  Collect();
  EXPECT_THAT(Node::deleted(), UnorderedElementsAre("pushed", "retained"));
}

TEST_P(CondemnedTest, RescuedObjectKeepsItsScriptClass) {
  ASSERT_THAT(Script("Node.extend('Enemy', function() end) "
                     "doomed = Enemy.new('a')"),
              Succeeds());
  WhileCondemned([&] {
    EXPECT_THAT(Script("assert(Node.find('a'):getClass() == Enemy)"),
                Succeeds());
  });
}

TEST_P(CondemnedTest, RescueKeepsAValueThatHasADestructor) {
  ASSERT_THAT(Script("doomed = Node.new('a'); doomed.label = Text.new()"),
              Succeeds());
  Ptr<Node> saved;
  WhileCondemned([&] { saved = Node::Find("a"); });
  Collect();
  ASSERT_THAT(Set("back", saved.get()), Succeeds());
  EXPECT_THAT(Script("assert(back.label.text == 'hello')"), Succeeds());
}

TEST_P(CondemnedTest, EdgeAddedToACondemnedOwnerIsTracedAfterItsRescue) {
  ASSERT_THAT(Script("doomed = Node.new('a')"), Succeeds());
  Ptr<Node> rescued;
  WhileCondemned([&] {
    Node::Find("a")->next = Make<Node>("b");
    Node::Find("b")->next = Node::Find("a");
    rescued = Node::Find("a");
  });
  EXPECT_EQ(rescued->ref_count(), 1);
  rescued.reset();
  Collect();
  EXPECT_THAT(Node::deleted(), UnorderedElementsAre("a", "b"));
}

TEST_P(CondemnedTest, WhatWasFinalizedBeforeARescueIsNullOrRaises) {
  ASSERT_THAT(Script("a = Node('a'); a.next = Node('b'); a.field = a.next"),
              Succeeds());
  Ptr<Node> rescued;
  Node::Find("b")->on_delete = [&](Node&) { rescued = Node::Find("a"); };
  ASSERT_THAT(Script("a = nil"), Succeeds());
  Collect();
  ASSERT_THAT(Node::deleted(), ElementsAre("b"));
  EXPECT_EQ(rescued->next.get(), nullptr);
  EXPECT_THAT(Script("return Node.find('a').field.name"),
              Raises("attempt to use a destroyed Node"));
}

TEST_P(CondemnedTest, ObjectResurrectedByAScriptIsUsableThenRaises) {
  ASSERT_THAT(Script(R"(
    setmetatable({Node.new("a")}, {__gc = function(self)
      ghost, name = self[1], self[1].name
    end}))"),
              Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
  EXPECT_THAT(Script("assert(name == 'a' and not ahu.isValid(ghost))"),
              Succeeds());
  for (const char* use : {"return ghost.name", "ghost.value = 1", "ghost.x = 1",
                          "ghost:call()", "Node.new():add(ghost)"}) {
    EXPECT_THAT(Script(use), Raises("attempt to use a destroyed Node")) << use;
  }
}

TEST_P(CondemnedTest, UserdataOfADeletedObjectKeepsNothingAlive) {
  ASSERT_THAT(Script(R"(
    member, field = Node.new("member"), Node.new("field")
    local a = Node.new("a")
    a.next, a.field = member, field
    setmetatable({a}, {__gc = function(self) ghost = self[1] end}))"),
              Succeeds());
  Collect();
  ASSERT_THAT(Script("assert(ghost); member, field = nil"), Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), UnorderedElementsAre("a", "member", "field"));
}

TEST_P(CondemnedTest, FinalizerThatHandsItsObjectToCppRescuesIt) {
  ASSERT_THAT(Script(R"(
    pool, runs = Node.new(), 0
    local node = Node.new("a")
    node.mark = 1
    node:setFinalizer(function(self) runs = runs + 1; pool.next = self end))"),
              Succeeds());
  Collect();
  Collect();
  EXPECT_THAT(Script("assert(pool.next.mark == 1); pool.next = nil"),
              Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
  EXPECT_THAT(Script("assert(runs == 1)"), Succeeds());
}

TEST_P(CondemnedTest, OwnerOutlivesACallbackThatCollects) {
  ASSERT_THAT(Script("doomed = Node.new('a'); doomed.callback = function() "
                     "collectgarbage(); collectgarbage(); return 1 end"),
              Succeeds());
  WhileCondemned([&] {
    EXPECT_THAT(Node::Find("a")->callback(), Gives(1));
    EXPECT_THAT(Node::deleted(), IsEmpty());
  });
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(CondemnedTest, RescueCoversWhatAScriptThenTakesOutOfTheObject) {
  for (const bool by_push : {true, false}) {
    ASSERT_THAT(Script(R"(
      local item = Node.new("item")
      doomed = Node.new("chest")
      doomed.callback = function() taken, item = item, nil; return 1 end)"),
                Succeeds());
    Ptr<Node> chest;
    WhileCondemned([&] {
      if (by_push) {
        EXPECT_THAT(Script("Node.find('chest').callback()"), Succeeds());
      } else {
        chest = Node::Find("chest");
        EXPECT_THAT(chest->callback(), Gives(1));
      }
    });
    EXPECT_THAT(Script("assert(ahu.isValid(taken)); taken = nil"), Succeeds());
    chest.reset();
    Collect();
    EXPECT_EQ(Node::live(), 0);
  }
}

// Walking `world` for each rescue would outlast the test's time limit.
TEST_P(CondemnedTest, RescuesOfOneCollectionWalkASharedTableOnce) {
  EXPECT_THAT(Script(R"(
    local world, rescued, all = {}, 0, {}
    for i = 1, 50000 do world[i] = {} end
    local function died(self)
      if world and self.next then rescued = rescued + 1 end
    end
    for i = 1, 5000 do
      local parent = Node.new()
      all[i] = Node.new()
      all[i].next, parent.remembers = parent, died
      all[i]:setFinalizer(died)
    end
    all = nil
    collectgarbage()
    assert(rescued == 5000))"),
              Succeeds());
  Collect();
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(CondemnedTest, EachCollectionsRescuesWalkAfresh) {
  ASSERT_THAT(Script(kFamily), Succeeds());
  for (int round = 0; round < 3; ++round) {
    WhileCondemned(
        [&] { EXPECT_THAT(Script("doomed = Node.find('a')"), Succeeds()); });
    EXPECT_EQ(Node::live(), kFamilySize);
  }
}

using HoldTest = RuntimeTest;
AHU_IN_BOTH_MODES(HoldTest);

TEST_P(HoldTest, OwnerThatItsCallbackDropsKeepsItsMembersMeanwhile) {
  ASSERT_THAT(Script(R"(
    button = Node.new("button")
    button.next = Node.new("label")
    button.callback = function()
      button = nil
      collectgarbage(); collectgarbage()
      return 1
    end)"),
              Succeeds());
  EXPECT_THAT(Node::Find("button")->callback(), Gives(1));
  EXPECT_THAT(Node::deleted(), IsEmpty());
  Collect();
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(HoldTest, OutlastsThePtrThatTheCallbackReleases) {
  Ptr<Node> button = NodeFrom(R"(
    local button = Node.new("button")
    button.next = Node.new("label")
    button.callback = function()
      Node.new(); collectgarbage()
      hook()
      collectgarbage(); collectgarbage()
      return 1
    end
    return button)");
  hook_ = [&] { button.reset(); };
  EXPECT_THAT(Node::Find("button")->callback(), Gives(1));
  EXPECT_THAT(Node::deleted(), IsEmpty());
  Collect();
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(HoldTest, EventKeepsItsArgumentsForEveryHandler) {
  Event<Node*> removed;
  const auto handler = lua().Run<Event<Node*>::Handler>(R"(
    return function(node)
      names, node = (names or "") .. node.name, nil
      collectgarbage()
    end)");
  removed.Add(*handler);
  removed.Add(*handler);
  Node* unowned = NodeFrom("return Node.new('a')").get();
  EXPECT_TRUE(removed.Fire(unowned));
  EXPECT_THAT(lua().Get<std::string>("names"), Gives("aa"));
}

TEST_P(HoldTest, EventArgumentThatGetsANewUserdataKeepsItsFields) {
  Event<Node*> found;
  found.Add(*lua().Run<Event<Node*>::Handler>(R"(
    return function(node)
      node.child, node = Node.new(), nil
      collectgarbage()
    end)"));
  found.Add(*lua().Run<Event<Node*>::Handler>(
      "return function(node) assert(ahu.isValid(node.child)) end"));
  ASSERT_THAT(Script("doomed = Node.new('a')"), Succeeds());
  WhileCondemned([&] { EXPECT_TRUE(found.Fire(Node::Find("a"))); });
}

TEST_P(HoldTest, BodyGetsItsArgumentsAfterTheOverrideFails) {
  const Ptr<Node> judge = NodeFrom(R"(
    local judge = Node.new()
    function judge:rate(other) other = nil; collectgarbage(); error("no") end
    return judge)");
  Node* unowned = NodeFrom("local n = Node.new(); n.value = 3; return n").get();
  EXPECT_EQ(judge->Rate(*unowned), 3);
  EXPECT_THAT(std::exchange(errors_, {}), ElementsAre(HasSubstr("no")));
}

TEST_P(HoldTest, OverrideMayChangeAnObjectThatOnlyAMemberHasBound) {
  const Ptr<Node> root = NodeFrom(R"(
    Node.getInterfaceTable().rate = function(self) self.value = 5; return 1 end
    return Node.new())");
  root->next = Make<Node>();
  EXPECT_EQ(root->next->Rate(*root), 1);
  EXPECT_EQ(root->next->value, 5);
}

using DestroyTest = RuntimeTest;
AHU_IN_BOTH_MODES(DestroyTest);

TEST_P(DestroyTest, CallsOnDestroyOnceAndThenTheFinalizer) {
  const Ptr<Node> node = NodeFrom(R"(
    a = Node.new("a")
    a.next, a.mark = Node.new("b"), 1
    a:setFinalizer(function(self) assert(self.mark and self.next); hook() end)
    return a)");
  std::vector<std::string> log;
  hook_ = [&] { log.emplace_back("finalizer"); };
  node->on_destroy = [&](Node& self) {
    log.push_back(self.next->name);
    self.Destroy();
  };
  node->Destroy();
  node->Destroy();
  Close();
  EXPECT_THAT(log, ElementsAre("b", "finalizer"));
}

TEST_P(DestroyTest, ScriptMayDestroyTwice) {
  int calls = 0;
  NodeFrom("a = Node.new(); return a")->on_destroy = [&](Node&) { ++calls; };
  EXPECT_THAT(Script("local b <close> = a; a:destroy(); a:destroy()"),
              Succeeds());
  EXPECT_EQ(calls, 1);
}

TEST_P(DestroyTest, DestroyedObjectCanStillBeUnpinned) {
  EXPECT_THAT(Script(R"(
    a = Node.new("a")
    local b = Node.new("b")
    a:pin(b)
    b:destroy()
    assert(a:unpin(b)))"),
              Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("b"));
}

TEST_P(DestroyTest, DeletionAloneDoesNotCallOnDestroy) {
  NodeFrom("return Node('a')")->on_destroy = [](Node&) { ADD_FAILURE(); };
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(DestroyTest, DropsEveryEdgeAndScriptField) {
  ASSERT_THAT(Script(kFamily), Succeeds());
  const Ptr<Node> node = NodeFrom(R"(
    local heard = Node.new()
    doomed:on("hit", function() return heard end)
    doomed:add(Node.new())
    return doomed)");
  node->Destroy();
  Collect();
  EXPECT_EQ(Node::live(), 1);
  EXPECT_EQ(node->next.get(), nullptr);
  EXPECT_TRUE(node->children.empty());
  EXPECT_TRUE(node->hit.empty());
  EXPECT_FALSE(node->callback);
}

TEST_P(DestroyTest, ScriptUseRaisesWhileCppPointersStayValid) {
  Ptr<Node> node =
      NodeFrom("a, b = Node('a'), Node('b'); b.next = a; return a");
  const WeakPtr<Node> weak = node;
  node->Destroy();
  for (const char* use : {"return a.name", "a.value = 1", "a.x = 1", "a:call()",
                          "b:add(a)", "return b.next.name"}) {
    EXPECT_THAT(Script(use), Raises("attempt to use a destroyed Node")) << use;
  }
  ASSERT_THAT(Script("assert(not ahu.isValid(a)); a = nil"), Succeeds());
  Collect();
  EXPECT_EQ(node->name, "a");
  EXPECT_EQ(weak.Lock(), nullptr);
  node.reset();
  Collect();
  EXPECT_TRUE(Node::Find("b")->next->is_destroyed());
  Node::Find("b")->next.reset();
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(DestroyTest, ObjectDestroyedBeforeLuaSeesItArrivesDead) {
  const Ptr<Node> node = Make<Node>();
  node->Destroy();
  ASSERT_THAT(Set("a", node.get()), Succeeds());
  EXPECT_THAT(Script("return a.name"), Raises("destroyed Node"));
}

TEST_P(DestroyTest, IsSafeFromACallbackInsideTheObjectsOwnMethod) {
  hook_ = [] { EXPECT_NE(Node::Find("a"), nullptr); };
  EXPECT_THAT(Script(R"(
    a = Node.new("a")
    a.callback = function()
      a:destroy()
      a = nil
      collectgarbage(); collectgarbage()
      hook()
      return 5
    end
    assert(a:call() == 5))"),
              Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(DestroyTest, FromAHandlerStopsTheRestOfTheEvent) {
  const Ptr<Node> node = NodeFrom(R"(
    local a = Node.new()
    a:on("hit", function() a:destroy() end)
    a:on("hit", error)
    return a)");
  EXPECT_TRUE(node->hit.Fire(1));
  EXPECT_TRUE(node->is_destroyed());
}

TEST_P(DestroyTest, ScriptsMayDestroyOnlyClassesThatOptIn) {
  EXPECT_THAT(Script("do local a <close> = Node.new(); kept = a end "
                     "assert(not ahu.isValid(kept))"),
              Succeeds());
  EXPECT_THAT(Script("Link.new():destroy()"), Raises("not found: destroy"));
  EXPECT_THAT(Script("local a <close> = Link.new()"), Raises("non-closable"));
}

}  // namespace
}  // namespace ahu::test
