// Who deletes an object, how it changes hands, and how the collector is paced.

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

#include "ahu/core/objects/object_table.h"
#include "ahu/tests/core/allocation_counter.h"
#include "ahu/tests/core/fixture.h"

namespace ahu::test {

struct Padding {
  virtual ~Padding() = default;
  double numbers[3] = {1, 2, 3};
};

class Offset : public Padding, public Node {
  AHU_FACTORY(Offset, Node);

 public:
  Offset() : Node("offset") {}
  int own = 7;
};

void Offset::Bind(Class<Offset>& c) { c.Field("own", &Offset::own); }

namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

static_assert(sizeof(Object) <= 48);

using OwnershipTest = RuntimeTest;
AHU_IN_BOTH_MODES(OwnershipTest);

TEST_P(OwnershipTest, UnboundObjectIsDeletedByItsLastRelease) {
  Node* node = new Node("a");
  EXPECT_EQ(node->ref_count(), 0);
  node->Retain();
  node->Retain();
  node->Release();
  EXPECT_EQ(node->ref_count(), 1);
  EXPECT_FALSE(node->is_bound());
  EXPECT_THAT(Node::deleted(), IsEmpty());
  node->Release();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(OwnershipTest, RetainedObjectKeepsScriptFieldsAcrossCollections) {
  const Ptr<Node> node = NodeFrom(R"(
    local node = Node.new("a")
    node.bag = {Node.new("b")}
    seen = setmetatable({node}, {__mode = "v"})
    return node)");
  Collect();
  Collect();
  EXPECT_TRUE(node->is_bound());
  EXPECT_EQ(node->ref_count(), 1);
  EXPECT_THAT(Script("assert(seen[1].bag[1].name == 'b')"), Succeeds());
}

TEST_P(OwnershipTest, BoundObjectWithNoCountIsDeletedByTheCollector) {
  Ptr<Node> node = Make<Node>("a");
  ASSERT_THAT(Set("a", node.get()), Succeeds());
  node.reset();
  Collect();
  ASSERT_THAT(Node::deleted(), IsEmpty());
  EXPECT_EQ(Node::Find("a")->ref_count(), 0);
  ASSERT_THAT(Script("a = nil"), Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(OwnershipTest, LastReleaseOfABoundObjectWaitsForTheCollector) {
  NodeFrom("return Node.new('a')").reset();
  EXPECT_THAT(Node::deleted(), IsEmpty());
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(OwnershipTest, PlainNewHandsTheObjectToLua) {
  ASSERT_THAT(Set("a", new Node("a")), Succeeds());
  ASSERT_THAT(Script("a = nil"), Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(OwnershipTest, ObjectChangesHandsAThousandTimes) {
  ASSERT_THAT(Script(R"(
    held = Node.new("a")
    held.trips = 0
    first = setmetatable({held}, {__mode = "v"}))"),
              Succeeds());
  for (int trip = 0; trip < 1000; ++trip) {
    Ptr<Node> node = NodeFrom("local node = held; held = nil; return node");
    Collect();
    ASSERT_THAT(Set("held", node.get()), Succeeds());
    node.reset();
    Collect();
    ASSERT_THAT(Script("assert(rawequal(held, first[1])) "
                       "held.trips = held.trips + 1"),
                Succeeds());
  }
  EXPECT_THAT(Script("assert(held.trips == 1000); held = nil"), Succeeds());
  EXPECT_THAT(Node::deleted(), IsEmpty());
  Collect();
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

TEST_P(OwnershipTest, ObjectThatScriptsFetchOftenIsCollectedOnceReleased) {
  Ptr<Node> node = NodeFrom("return Node.new('busy')");
  ASSERT_THAT(Script(R"(
      local first = Node.find("busy")
      for _ = 1, 1000 do assert(rawequal(Node.find("busy"), first)) end)"),
              Succeeds());
  ASSERT_NE(internal::Access::RecordOf(*node)->hot, LUA_NOREF);
  node.reset();
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("busy"));
}

TEST_P(OwnershipTest, RetainAndReleaseNeverAllocate) {
  // More than one page of them.
  ASSERT_THAT(Script("doomed = {}; for i = 1, 1500 do "
                     "doomed[i] = Node.new('n' .. i) end"),
              Succeeds());
  std::vector<Node*> nodes;
  for (int i = 1; i <= 1500; ++i) {
    nodes.push_back(Node::Find("n" + std::to_string(i)));
  }
  const auto flip_all = [&] {
    const AllocationCounter allocations(state());
    for (Node* node : nodes) node->Retain();
    for (Node* node : nodes) node->Release();
    EXPECT_EQ(allocations.count(), 0U);
  };
  flip_all();
  WhileCondemned(flip_all);
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(OwnershipTest, AllocationCounterSeesBothHeaps) {
  const AllocationCounter allocations(state());
  const Ptr<Node> node = Make<Node>();
  const std::size_t by_cpp = allocations.count();
  lua_newtable(state());
  lua_pop(state(), 1);
  EXPECT_GT(by_cpp, 0U);
  EXPECT_GT(allocations.count(), by_cpp);
}

TEST_P(OwnershipTest, ObjectBaseNeedNotBeAtOffsetZero) {
  ASSERT_THAT(lua().Register<Offset>(), Succeeds());
  Ptr<Offset> offset = Make<Offset>();
  Node* node = offset.get();
  ASSERT_NE(static_cast<void*>(node), static_cast<void*>(offset.get()));
  Ptr<Node> holder = Make<Node>();
  holder->next = offset;
  ASSERT_THAT(Set("holder", holder.get()), Succeeds());
  ASSERT_THAT(lua().Set("o", offset), Succeeds());
  EXPECT_THAT(Script(R"(
    assert(rawequal(holder.next, o) and o.own == 7 and o.name == "offset")
    o.value = 3
    o.next = holder)"),
              Succeeds());
  EXPECT_EQ(offset->value, 3);
  EXPECT_EQ(NodeFrom("return o").get(), node);
  EXPECT_EQ(WeakPtr<Node>(offset).Lock().get(), node);
  offset.reset();
  holder.reset();
  ASSERT_THAT(Script("o, holder = nil; Offset.new()"), Succeeds());
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("offset", "offset"));
}

TEST_P(OwnershipTest, ObjectIsConstUntilItIsPushedAsMutable) {
  const Ptr<Node> node = Make<Node>();
  ASSERT_THAT(lua().Set("a", Ptr<const Node>(node)), Succeeds());
  EXPECT_THAT(Script("a.value = 1"), Raises("const"));
  ASSERT_THAT(Set("b", node.get()), Succeeds());
  EXPECT_THAT(Script("a.value = 1; assert(rawequal(a, b))"), Succeeds());
}

TEST_P(OwnershipTest, SecondRuntimeRefusesTheObjectUntilTheFirstCloses) {
  const Ptr<Node> node = NodeFrom("local n = Node(); n.mark = 1; return n");
  Runtime second(Options());
  Prepare(second);
  EXPECT_THAT(second.Set("a", node.get()),
              Raises("this Node belongs to another runtime"));
  EXPECT_EQ(lua_gettop(second.state()), 0);
  Close();
  ASSERT_THAT(second.Set("a", node.get()), Succeeds());
  EXPECT_THAT(second.Run("assert(a.mark == nil); a.value = 2"), Succeeds());
  EXPECT_EQ(node->value, 2);
}

TEST_P(OwnershipTest, MemberIntoAnotherRuntimeActsAsAPtr) {
  Runtime second(Options());
  Prepare(second);
  ASSERT_THAT(second.Run("there = Node.new('there')"), Succeeds());
  Ptr<Node> here = NodeFrom("return Node.new('here')");
  here->next = Node::Find("there");
  ASSERT_THAT(second.Run("there = nil"), Succeeds());
  second.CollectGarbage();
  EXPECT_THAT(Node::deleted(), IsEmpty());
  EXPECT_THAT(Script("return Node.find('here').next"),
              Raises("belongs to another runtime"));
  here.reset();
  Collect();
  second.CollectGarbage();
  EXPECT_THAT(Node::deleted(), ElementsAre("here", "there"));
}

TEST_P(OwnershipTest, WeakPtrFollowsABoundObjectWithoutKeepingIt) {
  const WeakPtr<Node> weak = NodeFrom("a = Node.new('a'); return a");
  Collect();
  Ptr<Node> locked = weak.Lock();
  ASSERT_THAT(Script("a = nil"), Succeeds());
  Collect();
  EXPECT_EQ(locked->name, "a");
  locked.reset();
  Collect();
  EXPECT_TRUE(weak.expired());
  EXPECT_THAT(Node::deleted(), ElementsAre("a"));
}

class CollectorTest : public RuntimeTest {
 protected:
  int Kilobytes() { return lua_gc(state(), LUA_GCCOUNT); }

  // The peak of `measure` while a script evaluates `make` `count` times.
  int PeakDuring(int count, const std::string& make,
                 const std::function<int()>& measure) {
    int peak = 0;
    hook_ = [&] { peak = std::max(peak, measure()); };
    EXPECT_THAT(Script("for i = 1, " + std::to_string(count) + " do " + make +
                       " if i % 7 == 0 then hook() end end"),
                Succeeds());
    return peak;
  }
};
AHU_IN_BOTH_MODES(CollectorTest);

TEST_P(CollectorTest, ShortLivedObjectsKeepTheHeapUnderTwoMegabytes) {
  // Unpaced, this many would take 10 MB.
  EXPECT_LT(PeakDuring(100'000, "Link.new()", [&] { return Kilobytes(); }),
            2048);
}

TEST_P(CollectorTest, ChurnStaysUnderThreeTimesTheLiveHeap) {
  ASSERT_THAT(Script("t = {}; for i = 1, 10000 do t[i] = Link.new() end"),
              Succeeds());
  Collect();
  const int live = Kilobytes();
  EXPECT_LT(PeakDuring(100'000, "Link.new()", [&] { return Kilobytes(); }),
            3 * live);
}

TEST_P(CollectorTest, DroppedMegabyteTexturesPeakUnderAHundred) {
  EXPECT_LT(
      PeakDuring(10'000, "Node.new():setExternalMemory(1 << 20)", Node::live),
      100);
}

TEST_P(CollectorTest, ExternalMemoryHurriesALargeHeapWhoseObjectsGrowOld) {
  ASSERT_THAT(Script("t = {}; for i = 1, 50000 do t[i] = {} end; kept = {}"),
              Succeeds());
  EXPECT_LT(PeakDuring(1000,
                       "local n = Node.new(); n:setExternalMemory(1 << 20) "
                       "kept[i % 8] = n",
                       Node::live),
            100);
}

TEST_P(CollectorTest, StoppedCollectorStaysStopped) {
  lua_gc(state(), LUA_GCSTOP);
  ASSERT_THAT(Script(R"(
    for i = 1, 2000 do
      local node = Node.new()
      node:setExternalMemory(1 << 20)
      node.callback = print
      callback = node.callback
    end)"),
              Succeeds());
  EXPECT_EQ(Node::live(), 2000);
  EXPECT_EQ(lua_gc(state(), LUA_GCISRUNNING), 0);
  lua_gc(state(), LUA_GCRESTART);
  ASSERT_THAT(Script("for i = 1, 20000 do Link.new() end"), Succeeds());
  EXPECT_LT(Node::live(), 2000);
}

TEST_P(CollectorTest, PagesAreGivenBackAfterASpike) {
  const Ptr<Node> first = NodeFrom("return Node.new()");
  const internal::SlotTable& table =
      internal::ObjectTable::Of(*internal::Access::RecordOf(*first)).records();
  Collect();
  const int before = Kilobytes();
  ASSERT_THAT(Script("t = {}; for i = 1, 30000 do t[i] = Link.new() end"),
              Succeeds());
  EXPECT_GE(table.page_count(), 30U);
  ASSERT_THAT(Script("t = nil"), Succeeds());
  Collect();
  Collect();
  EXPECT_LE(table.page_count(), 3U);
  EXPECT_LT(Kilobytes(), before + 100);
}

TEST_P(CollectorTest, BoundObjectTakesAtMost112BytesOfLuaHeap) {
  constexpr int kCount = 10 * 1024;
  ASSERT_THAT(Script("t = {}; for i = 1, 10240 do t[i] = false end"),
              Succeeds());
  Collect();
  const int before = Kilobytes();
  ASSERT_THAT(Script("for i = 1, #t do t[i] = Link.new() end"), Succeeds());
  Collect();
  EXPECT_EQ(Link::live, kCount);
  EXPECT_LE((Kilobytes() - before) * 1024 / kCount, 112);
}

}  // namespace
}  // namespace ahu::test
