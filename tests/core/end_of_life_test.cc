// How objects end: condemned by the collector, destroyed, or taken back by
// their lender.

#include <cstddef>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "ahu/tests/core/fixture.h"

namespace ahu::test {

namespace {

using ::testing::ElementsAre;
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

using LendingTest = RuntimeTest;
AHU_IN_BOTH_MODES(LendingTest);

TEST_P(LendingTest, LuaNeverDeletesALentObjectAndUseAfterItsEndRaises) {
  {
    Node local("local");
    local.Lend();
    ASSERT_THAT(Set("a", &local), Succeeds());
    ASSERT_THAT(Script("a.field = Node.new('field'); a = nil"), Succeeds());
    Collect();
    Collect();
    EXPECT_THAT(Node::deleted(), IsEmpty());
    EXPECT_EQ(local.ref_count(), 0);
    ASSERT_THAT(Script("a = Node.find('local'); assert(a.field)"), Succeeds());
  }
  EXPECT_THAT(Script("return a.name"),
              Raises("attempt to use a destroyed Node"));
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("local", "field"));
}

TEST_P(LendingTest, UnownedObjectPassedByReferenceIsLent) {
  Node local;
  ASSERT_THAT(lua().Set("a", local), Succeeds());
  EXPECT_TRUE(local.is_lent());
  ASSERT_THAT(Script("a.value = 3; a = nil"), Succeeds());
  Collect();
  EXPECT_EQ(local.value, 3);
  const Ptr<Node> owned = Make<Node>();
  ASSERT_THAT(lua().Set("b", *owned), Succeeds());
  EXPECT_FALSE(owned->is_lent());
}

TEST_P(LendingTest, ScriptCannotPutALentObjectInAPtr) {
  Node local;
  ASSERT_THAT(lua().Set("a", local), Succeeds());
  EXPECT_THAT(Script("Node.new().owned = a"), Raises("lent"));
  EXPECT_THAT(Script("Node.new().owned = Machine.new().part"), Raises("lent"));
}

TEST_P(LendingTest, MemberAndWeakPtrToALentObjectTurnNull) {
  const Ptr<Node> bound = NodeFrom("return Node.new()");
  const Ptr<Node> unbound = Make<Node>();
  WeakPtr<Node> weak;
  {
    Node local;
    local.Lend();
    bound->next = &local;
    unbound->next = &local;
    weak = &local;
    EXPECT_EQ(weak.Lock(), &local);
  }
  EXPECT_EQ(bound->next.get(), nullptr);
  EXPECT_EQ(unbound->next.get(), nullptr);
  EXPECT_TRUE(weak.expired());
}

TEST_P(LendingTest, PartEndsWithItsWhole) {
  ASSERT_THAT(Script("m = Machine.new(); part = m.part; part.mark = 1"),
              Succeeds());
  Collect();
  ASSERT_THAT(Script("assert(m.part == part and part.mark == 1); m = nil"),
              Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("part", "machine"));
  EXPECT_THAT(Script("return part.name"), Raises("destroyed Node"));
}

TEST_P(LendingTest, WholeOutlivesAMethodOfItsPart) {
  hook_ = [] { EXPECT_THAT(Node::deleted(), IsEmpty()); };
  EXPECT_THAT(Script(R"(
    m = Machine.new()
    local part = m.part
    part.callback = function()
      m = nil
      collectgarbage(); collectgarbage()
      hook()
      return 1
    end
    part:call())"),
              Succeeds());
  Collect();
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(LendingTest, OwnerOutlivesAMethodOfAPartThatItReturned) {
  EXPECT_THAT(Script(R"(
      local owner = Keeper.new()
      part = owner:part()
      part.callback = function() owner = nil; collectgarbage(); return 1 end
      part:call()
      assert(part.value == 1))"),
              Succeeds());
  Collect();
  EXPECT_THAT(Script("return part.value"), Raises("destroyed Node"));
}

TEST_P(LendingTest, CallIsRefusedIfAnArgumentEndsWhileOthersAreConverted) {
  ASSERT_THAT(
      lua().Set("poke", [](Node& node, const Varargs<Ref>&) { ++node.value; }),
      Succeeds());
  // Taking so many refs runs the collector, and so the finalizer.
  EXPECT_THAT(Script(R"(
      local many, owner = {}, Keeper.new()
      for i = 1, 100000 do many[i] = i end
      local part = owner:part()
      collectgarbage()
      local function arm()
        setmetatable({}, {__gc = function() owner:drop() end})
      end
      arm()
      poke(part, table.unpack(many)))"),
              Raises("attempt to use a destroyed object in 'poke'"));
}

TEST_P(LendingTest, PartOfAnObjectFromPlainNewIsLentWhenAScriptReadsIt) {
  ASSERT_THAT(Set("m", new Machine), Succeeds());
  ASSERT_THAT(Script("m.part.next = m"), Succeeds());
  Collect();
  EXPECT_TRUE(Node::Find("part")->is_lent());
  ASSERT_THAT(Script("m = nil"), Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("part", "machine"));
}

TEST_P(LendingTest, LentObjectMayOutliveTheRuntime) {
  Node local;
  ASSERT_THAT(lua().Set("a", local), Succeeds());
  ASSERT_THAT(Script("a.next = Node.new('next')"), Succeeds());
  Close();
  EXPECT_FALSE(local.is_bound());
  EXPECT_EQ(local.next->name, "next");
}

}  // namespace
}  // namespace ahu::test
