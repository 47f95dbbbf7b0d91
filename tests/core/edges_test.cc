// References that the collector traces: Member, MemberList, Callback, Event and
// pins. Also Function, and values stored from coroutines.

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

class CycleTest : public RuntimeTest {
 protected:
  // `build` returns one node of a structure of `count`, which `check` inspects
  // from the global `node`.
  void ExpectLivesAndDiesWhole(std::string_view build, int count,
                               std::string_view check) {
    Ptr<Node> node = NodeFrom(build);
    Collect();
    Collect();
    EXPECT_EQ(Node::live(), count);
    ASSERT_THAT(Set("node", node.get()), Succeeds());
    EXPECT_THAT(Script(check), Succeeds());
    ASSERT_THAT(Script("node = nil"), Succeeds());
    node.reset();
    Collect();
    EXPECT_EQ(Node::live(), 0);
  }
};
AHU_IN_BOTH_MODES(CycleTest);

TEST_P(CycleTest, ParentAndChild) {
  for (const std::string held : {"parent", "child"}) {
    Node::deleted().clear();
    ExpectLivesAndDiesWhole(R"(
      local parent, child = Node.new("parent"), Node.new("child")
      parent:add(child)
      child.next = parent
      parent.age, child.age = 40, 10
      return )" + held,
                            2, R"(
      local parent = node.next or node
      assert(parent.age == 40 and parent.children[1].age == 10))");
    EXPECT_THAT(Node::deleted(), UnorderedElementsAre("parent", "child"));
  }
}

TEST_P(CycleTest, NodeThatPointsAtItself) {
  ExpectLivesAndDiesWhole("local n = Node.new(); n.next = n; return n", 1,
                          "assert(node.next == node)");
}

TEST_P(CycleTest, ButtonWhoseCallbackCapturesIt) {
  ExpectLivesAndDiesWhole(R"(
    local button = Node.new()
    button.clicks = 5
    button.callback = function() return button.clicks end
    return button)",
                          1, "assert(node:call() == 5)");
}

TEST_P(CycleTest, ButtonWhoseEventHandlerCapturesIt) {
  hook_ = [] { EXPECT_TRUE(Node::Find("button")->hit.Fire(4)); };
  ExpectLivesAndDiesWhole(R"(
    local button = Node.new("button")
    button:on("hit", function(damage) button.damage = damage end)
    return button)",
                          1, "hook(); assert(node.damage == 4)");
}

TEST_P(CycleTest, NodesThatPinEachOther) {
  ExpectLivesAndDiesWhole(R"(
    local a, b = Node.new("a"), Node.new("b")
    a:pin(b)
    b:pin(a)
    b.mark = true
    return a)",
                          2, "assert(Node.find('b').mark)");
}

TEST_P(CycleTest, RingOfTenThousandScriptFieldsAndMembers) {
  ExpectLivesAndDiesWhole(R"(
    local ring = {}
    for i = 1, 10000 do ring[i] = Node.new(); ring[i].number = i end
    for i = 1, 10000 do
      ring[i][i % 2 == 0 and "next" or "field"] = ring[i % 10000 + 1]
    end
    return ring[4321])",
                          10'000, R"(
    local at = node
    for i = 4321, 14320 do
      assert(at.number == (i - 1) % 10000 + 1)
      at = at.next or at.field
    end
    assert(rawequal(at, node)))");
}

TEST_P(CycleTest, GraphBuiltInCppAndShownToLuaLater) {
  Ptr<Node> root = Make<Node>("root");
  for (const char* name : {"a", "b"}) {
    root->children.push_back(Make<Node>(name));
    Node::Find(name)->next = root;
  }
  root->callback = FunctionFrom(
      "local n; function capture(x) n = x end "
      "return function() return n.children[2].mark end");
  EXPECT_EQ(root->ref_count(), 3);
  ASSERT_THAT(Set("root", root.get()), Succeeds());
  EXPECT_EQ(root->ref_count(), 1);
  ASSERT_THAT(Script("capture(root); root.children[2].mark = 9; "
                     "root, capture = nil"),
              Succeeds());
  Ptr<Node> leaf = Node::Find("a");
  root.reset();
  Collect();
  Collect();
  EXPECT_THAT(leaf->next->callback(), Gives(9));
  leaf.reset();
  Collect();
  EXPECT_THAT(Node::deleted(), UnorderedElementsAre("root", "a", "b"));
}

TEST_P(CycleTest, PartThatPointsAtItsWhole) {
  ExpectLivesAndDiesWhole(R"(
    local machine = Machine.new()
    machine.part.next = machine
    machine.part.callback = function() return machine.value + 1 end
    return machine)",
                          2, "assert(node.part:call() == 1)");
}

TEST_P(CycleTest, CycleOfPtrsStaysUntilItIsBroken) {
  ASSERT_THAT(Script("local a, b = Node('a'), Node('b'); "
                     "a.owned, b.owned = b, a"),
              Succeeds());
  Collect();
  Collect();
  ASSERT_EQ(Node::live(), 2);
  Node::Find("a")->owned.reset();
  Collect();
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("b", "a"));
}

TEST_P(CycleTest, MemberIsAliveOrNullInADestructor) {
  ASSERT_THAT(Script("a, b = Node('a'), Node('b'); a.next, b.next = b, a"),
              Succeeds());
  std::vector<std::string> seen;
  Node::Find("a")->on_delete = Node::Find("b")->on_delete = [&](Node& node) {
    seen.push_back(node.next == nullptr ? "null" : node.next->name);
  };
  ASSERT_THAT(Script("a, b = nil"), Succeeds());
  Collect();
  ASSERT_EQ(Node::deleted().size(), 2U);
  EXPECT_THAT(seen, ElementsAre(Node::deleted()[1], "null"));
}

using DepthTest = RuntimeTest;
AHU_IN_BOTH_MODES(DepthTest);

TEST_P(DepthTest, ChainOfAMillionIsBoundAndThenFreedInOneCollection) {
  constexpr int kLength = 1'000'000;
  Ptr<Link> head = Make<Link>();
  Link* tail = head.get();
  for (int length = 1; length < kLength; ++length) {
    tail->next = new Link;
    tail = tail->next;
  }
  ASSERT_THAT(lua().Set("head", head), Succeeds());
  EXPECT_TRUE(tail->is_bound());
  EXPECT_EQ(tail->ref_count(), 0);
  head.reset();
  Collect();
  EXPECT_EQ(Link::live, kLength);
  ASSERT_THAT(Script("head = nil"), Succeeds());
  Collect();
  EXPECT_EQ(Link::live, 0);
}

TEST_P(DepthTest, LongChainsAreFreedWhenTheRuntimeCloses) {
  ASSERT_THAT(Script(R"(
    for i = 1, 10000 do
      local link, node = Link.new(), Node.new()
      link.next, node.owned = links, nodes
      links, nodes = link, node
    end)"),
              Succeeds());
  Close();
  EXPECT_EQ(Link::live, 0);
  EXPECT_EQ(Node::live(), 0);
}

// A pass over all for each pair would outlast the test's time limit.
TEST_P(DepthTest, ChainOfPtrsAndMembersInTurnIsFreedWhenTheRuntimeCloses) {
  ASSERT_THAT(Script(R"(
    for i = 1, 50000 do
      local owner, owned = Node.new(), Node.new()
      owner.owned, owned.next = owned, head
      head = owner
    end)"),
              Succeeds());
  Close();
  EXPECT_EQ(Node::live(), 0);
}

// Quadratic work on a list this long would outlast the test's time limit.
TEST_P(DepthTest, LongMemberListIsFilledAndCleared) {
  constexpr int kLength = 100'000;
  const Ptr<Node> list = NodeFrom("return Node.new()");
  Ptr<Node> element = Make<Node>("element");
  for (int i = 0; i < kLength; ++i) list->children.push_back(element);
  element.reset();
  for (int i = 0; i < kLength / 2; ++i) list->children.pop_back();
  Collect();
  EXPECT_THAT(Node::deleted(), IsEmpty());
  list->children.clear();
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("element"));
}

using EdgeTest = RuntimeTest;
AHU_IN_BOTH_MODES(EdgeTest);

TEST_P(EdgeTest, ReassignedMemberLetsGoOfItsOldTarget) {
  const Ptr<Node> owner = NodeFrom("return Node.new()");
  owner->next = Make<Node>("old");
  EXPECT_EQ(owner->next->ref_count(), 0);
  owner->next = Make<Node>("new");
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("old"));
  owner->next = nullptr;
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("old", "new"));
}

TEST_P(EdgeTest, EachListEntryIsAnEdgeOfItsOwn) {
  const Ptr<Node> owner = NodeFrom(R"(
    local owner, twice = Node.new(), Node.new("twice")
    owner:add(twice); owner:add(Node.new("once")); owner:add(twice)
    return owner)");
  EXPECT_TRUE(owner->children.remove(Node::Find("twice")));
  owner->children.erase(0);
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("once"));
  owner->children.pop_back();
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("once", "twice"));
}

TEST_P(EdgeTest, ScriptsCannotSeeOrDisturbTheRefTable) {
  EXPECT_THAT(Script(R"(
    owner = Node.new()
    local before = #ahu.members(owner)
    local target = Node.new()
    owner.next = target
    owner:pin(target)
    owner:setFinalizer(function() end)
    assert(#ahu.members(owner) == before)
    for _, key in ipairs({1, 2, 3, 4, true, target}) do
      assert(owner[key] == nil)
      owner[key] = nil
    end)"),
              Succeeds());
  Collect();
  EXPECT_EQ(Node::live(), 2);
}

TEST_P(EdgeTest, OldOwnerKeepsAYoungTargetThroughSmallSteps) {
  const Ptr<Node> owner = NodeFrom("return Node.new()");
  Collect();
  for (int round = 0; round < 50; ++round) {
    owner->children.push_back(Make<Node>("young"));
    lua_gc(state(), LUA_GCSTEP, 0);
  }
  EXPECT_THAT(Node::deleted(), IsEmpty());
}

TEST_P(EdgeTest, DestructorMayChangeTheListThatIsBeingTraced) {
  const Ptr<Node> owner = Make<Node>();
  for (int i = 0; i < 2000; ++i) owner->children.push_back(Make<Node>());
  NodeFrom("return Node.new('meddler')")->on_delete = [&](Node&) {
    EXPECT_TRUE(owner->is_bound());
    while (owner->children.size() > 10) owner->children.pop_back();
    owner->children.insert(0, new Node("late"));
  };
  ASSERT_THAT(Set("owner", owner.get()), Succeeds());
  ASSERT_THAT(Node::deleted(), ElementsAre("meddler"));
  Collect();
  EXPECT_EQ(Node::live(), 12);
  for (const Node* child : owner->children) EXPECT_EQ(child->ref_count(), 0);
}

TEST_P(EdgeTest, EdgeThatLuaHasNoMemoryForIsARootUntilItHas) {
  const Ptr<Node> owner = NodeFrom("return Node.new()");
  void* data = nullptr;
  static lua_Alloc allocate;
  allocate = lua_getallocf(state(), &data);
  lua_setallocf(
      state(),
      [](void* data, void* block, std::size_t old_size, std::size_t size) {
        const bool grows = size > (block == nullptr ? 0 : old_size);
        return grows ? nullptr : allocate(data, block, old_size, size);
      },
      data);
  owner->next = Make<Node>("target");
  lua_setallocf(state(), allocate, data);
  EXPECT_EQ(owner->next->ref_count(), 1);
  Collect();
  EXPECT_EQ(owner->next->ref_count(), 0);
  Collect();
  EXPECT_THAT(Node::deleted(), IsEmpty());
}

TEST_P(EdgeTest, PinsAreCounted) {
  ASSERT_THAT(Script(R"(
    a = Node.new()
    local b = Node.new("b")
    assert(a:unpin(b) == false)
    a:pin(b); a:pin(b)
    assert(a:unpin(b)))"),
              Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), IsEmpty());
  EXPECT_THAT(Script("local b = Node.find('b'); "
                     "assert(a:unpin(b) and not a:unpin(b))"),
              Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("b"));
}

TEST_P(EdgeTest, StrictClassesCanPinToo) {
  ASSERT_THAT(Script("a = Link.new(); a:pin(Link.new())"), Succeeds());
  Collect();
  EXPECT_EQ(Link::live, 2);
  EXPECT_THAT(Script("a:pin({})"), Raises("Object expected, got table"));
}

TEST_P(EdgeTest, FinalizerRunsOnceWithAUsableObjectThatItDoesNotKeepAlive) {
  ASSERT_THAT(Script(R"(
    log = {}
    local node = Node.new("a")
    node.mark = "!"
    node:setFinalizer(function(self)
      log[#log + 1] = rawequal(self, node) and self.name .. self.mark
    end))"),
              Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
  Collect();
  EXPECT_THAT(Script("assert(#log == 1 and log[1] == 'a!')"), Succeeds());
}

TEST_P(EdgeTest, FinalizerCanBeReplacedOrRemoved) {
  ASSERT_THAT(Script(R"(
    local a, b = Node.new(), Node.new()
    a:setFinalizer(error); a:setFinalizer(function() ran = true end)
    b:setFinalizer(error); b:setFinalizer(nil))"),
              Succeeds());
  Collect();
  EXPECT_THAT(Script("assert(ran)"), Succeeds());
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(EdgeTest, FinalizerErrorIsReportedAndTheObjectStillDies) {
  ASSERT_THAT(Script("Node('a'):setFinalizer(function() error('oops') end)"),
              Succeeds());
  Collect();
  EXPECT_THAT(std::exchange(errors_, {}), ElementsAre(HasSubstr("oops")));
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(EdgeTest, FunctionIsARootAndCallbackIsNot) {
  Function<int()> function = FunctionFrom(
      "local n = Node.new('a'); return function() return #n.name end");
  Node::Find("a")->callback = function;
  Collect();
  EXPECT_THAT(function(), Gives(1));
  EXPECT_EQ(Node::Find("a")->callback.get(), function);
  function = nullptr;
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(EdgeTest, CallbackOfAnUnboundOwnerIsARoot) {
  const Ptr<Node> owner = Make<Node>();
  EXPECT_FALSE(owner->callback);
  EXPECT_THAT(owner->callback(), Raises("empty function"));
  owner->callback = FunctionFrom(
      "local n = Node.new('a'); return function() return #n.name end");
  Collect();
  EXPECT_FALSE(owner->is_bound());
  EXPECT_THAT(owner->callback(), Gives(1));
  owner->callback = nullptr;
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(EdgeTest, CallbackMayReplaceItselfAndDropItsOwner) {
  for (const bool bound : {false, true}) {
    Ptr<Node> owner = bound ? NodeFrom("return Node.new()") : Make<Node>();
    owner->callback = FunctionFrom("return function() hook(); return 3 end");
    hook_ = [&] {
      owner->callback.reset();
      owner.reset();
      Collect();
      Collect();
      EXPECT_EQ(Node::live(), 1);
    };
    EXPECT_THAT(owner->callback(), Gives(3));
    Collect();
    EXPECT_EQ(Node::live(), 0);
  }
}

TEST_P(EdgeTest, RemovedHandlerLetsGoOfWhatItCaptured) {
  const Ptr<Node> owner = NodeFrom(R"(
    owner = Node.new()
    local a, b = Node.new("a"), Node.new("b")
    local function once() a.value = 1; owner:off("hit", once) end
    owner:on("hit", once)
    owner:on("hit", function(n) b.value = b.value + n end)
    return owner)");
  Collect();
  EXPECT_TRUE(owner->hit.Fire(2));
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
  EXPECT_EQ(Node::Find("b")->value, 2);
  owner->hit.Clear();
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a", "b"));
}

TEST_P(EdgeTest, WhatACoroutineStoredOutlivesIt) {
  Function<int()> function;
  Table table;
  ASSERT_THAT(lua().Set("store",
                        [&](Function<int()> f, Table t) {
                          function = std::move(f);
                          table = std::move(t);
                        }),
              Succeeds());
  const Ptr<Node> node = NodeFrom(R"(
    local node
    local thread = coroutine.create(function()
      local answer = 42
      node = Node.new()
      node.next = Node.new("next")
      node.callback = function() return answer end
      node:on("hit", function(n) answer = answer + n end)
      store(function() return answer end, {key = 5})
      coroutine.yield()
    end)
    assert(coroutine.resume(thread) and coroutine.resume(thread))
    threads = setmetatable({thread}, {__mode = "v"})
    return node)");
  Collect();
  Collect();
  ASSERT_THAT(Script("assert(threads[1] == nil)"), Succeeds());
  EXPECT_TRUE(node->hit.Fire(1));
  EXPECT_THAT(node->callback(), Gives(43));
  EXPECT_THAT(function(), Gives(43));
  EXPECT_THAT(table.Get<int>("key"), Gives(5));
  EXPECT_EQ(node->next->name, "next");
}

TEST_P(EdgeTest, CollectionInsideACoroutineRunsFinalizers) {
  EXPECT_THAT(Script(R"(
    coroutine.wrap(function()
      Node.new("a"):setFinalizer(function(self) name = self.name end)
      collectgarbage()
    end)()
    assert(name == "a"))"),
              Succeeds());
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

}  // namespace
}  // namespace ahu::test
