// Objects whose life something other than the count ends.

#include <list>
#include <memory>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "ahu/tests/core/fixture.h"

namespace ahu::test {

// A value type that owns an object.
struct Model {
  std::shared_ptr<Node> root = std::make_shared<Node>();
};

}  // namespace ahu::test

AHU_VALUE(ahu::test::Model);

void ahu::Binding<ahu::test::Model>::Bind(Class<test::Model>& c) {
  c.Method("root", [](test::Model& self) -> test::Node& {
     return *self.root;
   }).Method("rootAndCount", [](test::Model& self) {
    return std::tuple<test::Node&, int>(*self.root, 1);
  });
}

namespace ahu::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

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

TEST_P(LendingTest, ScriptCannotPutAnObjectWithNoWholeInAPtr) {
  Node local;
  ASSERT_THAT(lua().Set("a", local), Succeeds());
  EXPECT_THAT(Script("Node.new().owned = a"), Raises("lent"));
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

TEST_P(LendingTest, OwnerIsKnownHoweverThePartIsReturned) {
  absl::Status status =
      lua().Set("byReference", [](Keeper& k) -> Node& { return *k.part; });
  status.Update(lua().Set(
      "inTuple", [](Keeper& k) { return std::tuple<Node&, int>(*k.part, 1); }));
  ASSERT_THAT(status, Succeeds());
  EXPECT_THAT(Script(R"(
      for _, get in ipairs{Keeper.new().part, byReference, inTuple} do
        local owner = Keeper.new()
        local part = get(owner)
        part.callback = function() owner = nil; collectgarbage(); return 1 end
        part:call()
        assert(part.value == 1)
        collectgarbage()
        assert(not ahu.isValid(part))
      end)"),
              Succeeds());
}

TEST_P(LendingTest, GuessedOwnerMayGetAWholeOfItsOwnLater) {
  ASSERT_THAT(Script("entity = Node.new()"), Succeeds());
  Node* entity = *lua().Get<Node*>("entity");
  auto* component = new Keeper;
  entity->on_delete = [component](Node&) { delete component; };
  ASSERT_THAT(lua().Set("component", *component), Succeeds());
  ASSERT_THAT(Script("inner = component:part()"), Succeeds());
  component->Lend(entity);
  EXPECT_THAT(Script(R"(
      inner.callback = function() entity = nil; collectgarbage(); return 1 end
      inner:call()
      assert(inner.value == 1))"),
              Succeeds());
}

TEST_P(LendingTest, PartOfAPartFollowsItToAnotherOwner) {
  ASSERT_THAT(Script("from, to = Node.new(), Node.new()"), Succeeds());
  auto* component = new Keeper;
  ASSERT_THAT(
      lua().Set("componentOf", [&](Node&) -> Keeper& { return *component; }),
      Succeeds());
  ASSERT_THAT(Script("inner = componentOf(from):part()"), Succeeds());
  Node* to = *lua().Get<Node*>("to");
  to->on_delete = [component](Node&) { delete component; };
  component->Lend(to);
  EXPECT_THAT(Script(R"(
      inner.callback = function() to = nil; collectgarbage(); return 1 end
      inner:call()
      assert(inner.value == 1)
      collectgarbage()
      assert(not ahu.isValid(inner)))"),
              Succeeds());
}

TEST_P(LendingTest, OwnerIsKnownAtTheEndOfALongWalk) {
  ASSERT_THAT(Script("owner = Node.new()"), Succeeds());
  std::list<Node> items;
  (*lua().Get<Node*>("owner"))->on_delete = [&](Node&) { items.clear(); };
  ASSERT_THAT(
      lua().Set("after", [&](Node&) -> Node& { return items.emplace_back(); }),
      Succeeds());
  EXPECT_THAT(Script(R"(
      local last = after(owner)
      for _ = 1, 100 do last = after(last) end
      last.callback = function() owner = nil; collectgarbage(); return 1 end
      last:call()
      assert(last.value == 1))"),
              Succeeds());
  Collect();
  EXPECT_THAT(items, IsEmpty());
}

// If an ended item kept its guess, the last one's end would recurse through
// all.
TEST_P(LendingTest, WalkAlongAQueueLeavesNoChainBehind) {
  std::list<Link> queue(1);
  ASSERT_THAT(lua().Set("item", queue.front()), Succeeds());
  ASSERT_THAT(
      lua().Set("after", [&](Link&) -> Link& { return queue.emplace_back(); }),
      Succeeds());
  ASSERT_THAT(lua().Set("pop", [&] { queue.pop_front(); }), Succeeds());
  ASSERT_THAT(Script("for _ = 1, 200000 do item = after(item); pop() end"),
              Succeeds());
  queue.clear();
  EXPECT_THAT(Script("assert(not ahu.isValid(item))"), Succeeds());
}

TEST_P(LendingTest, LendWithdrawsAWrongGuess) {
  Node world;
  ASSERT_THAT(lua().Set("worldOf", [&](Node&) -> Node& { return world; }),
              Succeeds());
  ASSERT_THAT(Script("worldOf(Node.new('level')):on('hit', function() "
                     "collectgarbage() end)"),
              Succeeds());
  world.hit.Fire(1);
  EXPECT_THAT(Node::deleted(), IsEmpty());
  world.Lend();
  ASSERT_THAT(Script("worldOf(Node.find('level'))"), Succeeds());
  world.hit.Fire(1);
  EXPECT_THAT(Node::deleted(), ElementsAre("level"));
}

TEST_P(LendingTest, PartMovesWithinItsWhole) {
  const Ptr<Node> scene = NodeFrom("return Node.new()");
  auto first = std::make_unique<Node>();
  Node second;
  Node sprite;
  first->Lend(scene.get());
  second.Lend(scene.get());
  sprite.Lend(first.get());
  sprite.Lend(&second);
  first.reset();
  EXPECT_THAT(lua().CallMethod<std::string>(sprite, "getClassName"),
              Gives("Node"));
}

TEST_P(LendingTest, OwnerOutlivesThePartsDestroyAndItsEvents) {
  constexpr char kDropOwner[] = R"(
      owner = Keeper.new()
      part = owner:part()
      function dropOwner() owner = nil; collectgarbage(); hook() end)";
  int calls = 0;
  hook_ = [&] { calls += Node::Find("part") == nullptr ? 0 : 1; };
  ASSERT_THAT(Script(kDropOwner), Succeeds());
  EXPECT_THAT(Script("part:setFinalizer(dropOwner); part:destroy()"),
              Succeeds());
  Collect();
  ASSERT_THAT(Script(kDropOwner), Succeeds());
  ASSERT_THAT(Script("part:on('hit', dropOwner); part:on('hit', dropOwner)"),
              Succeeds());
  EXPECT_TRUE(Node::Find("part")->hit.Fire(1));
  EXPECT_EQ(calls, 3);
}

TEST_P(LendingTest, PartMayBeEndedByItsOwnFinalizerOrHandler) {
  EXPECT_THAT(Script(R"(
      owner = Keeper.new()
      owner:part():setFinalizer(function() owner:drop() end)
      owner:part():destroy()
      owner = Keeper.new()
      owner:part():on("hit", function() owner:drop() end)
      owner:part():on("hit", error))"),
              Succeeds());
  EXPECT_TRUE(Node::Find("part")->hit.Fire(1));
  EXPECT_THAT(Node::deleted(), ElementsAre("part", "part"));
}

TEST_P(LendingTest, PartsOfGarbageOwnersLastWhileAResultIsBuilt) {
  std::vector<Node*> parts;
  ASSERT_THAT(lua().Set("allParts",
                        [&](Node& newest) {
                          newest.on_delete = [&](Node& self) {
                            std::erase(parts, &self);
                          };
                          parts.push_back(&newest);
                          return std::vector<std::vector<Node*>>(10, parts);
                        }),
              Succeeds());
  EXPECT_THAT(Script("for _ = 1, 300 do allParts(Keeper.new():part()) end"),
              Succeeds());
  Collect();
  Collect();
  EXPECT_THAT(parts, IsEmpty());
  Close();
}

TEST_P(LendingTest, LentObjectThatEndsWhileAResultIsBuiltIsAnError) {
  std::list<Node> nodes(3000);
  hook_ = [&] { nodes.clear(); };
  ASSERT_THAT(lua().Set("all",
                        [&] {
                          std::vector<Node*> all;
                          for (Node& node : nodes) {
                            node.Lend();
                            all.push_back(&node);
                          }
                          return all;
                        }),
              Succeeds());
  // Binding so many runs the collector, and so the finalizer.
  EXPECT_THAT(Script(R"(
      collectgarbage()
      local function arm() setmetatable({}, {__gc = function() hook() end}) end
      arm()
      all())"),
              Raises("attempt to use a destroyed object"));
}

TEST_P(LendingTest, PartAndWholeThatReturnEachOtherAreUsable) {
  Machine machine;
  ASSERT_THAT(lua().Set("part", machine.part), Succeeds());
  ASSERT_THAT(lua().Set("wholeOf", [&](Node&) -> Machine& { return machine; }),
              Succeeds());
  EXPECT_THAT(lua().Run<int>("return wholeOf(part).part.value"), Gives(0));
}

TEST_P(LendingTest, ValueTypeCannotLendWhatItMayOwn) {
  ASSERT_THAT(lua().Register<Model>(), Succeeds());
  for (const char* use : {"Model.new():root()", "Model.new():rootAndCount()"}) {
    EXPECT_THAT(Script(use), Raises("this Node could end with the Model"));
  }
}

TEST_P(LendingTest, PartMovesToAnotherWholeWithItsEdges) {
  ASSERT_THAT(Script("first, second = Keeper.new(), Keeper.new()"), Succeeds());
  Keeper* first = *lua().Get<Keeper*>("first");
  Keeper* second = *lua().Get<Keeper*>("second");
  first->part->Lend(first);
  ASSERT_THAT(Script("first:part().next = Node.new('next'); "
                     "first:part().callback = function() return 4 end"),
              Succeeds());
  Member<Node> stays(first, Make<Node>().get());
  second->part = std::move(first->part);
  second->part->Lend(second);
  EXPECT_EQ(stays->ref_count(), 0);
  Node::deleted().clear();
  ASSERT_THAT(Script("first = nil"), Succeeds());
  Collect();
  EXPECT_THAT(
      Script("assert(second:part().next and second:part():call() == 4)"),
      Succeeds());
  ASSERT_THAT(Script("second = nil"), Succeeds());
  Collect();
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(LendingTest, EventStopsPassingALentArgumentThatHasEnded) {
  auto argument = std::make_unique<Node>();
  Event<Node&> event;
  hook_ = [&] { argument.reset(); };
  const auto handler = lua().Get<Event<Node&>::Handler>("hook");
  event.Add(*handler);
  event.Add(*handler);
  EXPECT_FALSE(event.Fire(*argument));
  EXPECT_THAT(std::exchange(errors_, {}),
              ElementsAre(HasSubstr("an argument has been destroyed")));
}

}  // namespace
}  // namespace ahu::test
