// Whatever keeps a part alive keeps its whole alive, in either edition.

#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "ahu/tests/core/fixture.h"

namespace ahu::test {

// A value type with an object inside it.
struct Case {
  Case() = default;
  Case(Case&& /*other*/) noexcept {}

  Node part{"part"};
};

// A value type that owns an object.
struct Bag {
  std::shared_ptr<Node> item = std::make_shared<Node>("item");
};

}  // namespace ahu::test

AHU_VALUE(ahu::test::Case);
AHU_VALUE(ahu::test::Bag);

void ahu::Binding<ahu::test::Bag>::Bind(Class<test::Bag>& c) {
  c.Method("item", [](test::Bag& self) {
     return self.item.get();
   }).ReturnsPart();
}

namespace ahu::test {

// Shows parts in the ways that take no policy.
class Shelf : public Object {
  AHU_FACTORY(Shelf, Object);

 public:
  Shelf() { lent.Lend(); }

  Node lent{"lent"};
  std::optional<Node> later;
  Bag bag;
};

void Shelf::Bind(Class<Shelf>& c) {
  c.Field("bag", &Shelf::bag);
  c.Method("lent", [](Shelf& self) -> Node& { return self.lent; });
  c.Method("later", [](Shelf& self) { return &self.later.emplace("later"); });
  c.Method("visit", [](Shelf& self, const Function<void(Node*)>& visit) {
    return visit(&self.later.emplace("later"));
  });
}

}  // namespace ahu::test

void ahu::Binding<ahu::test::Case>::Bind(Class<test::Case>& c) {
  c.Field("part", &test::Case::part);
}

namespace ahu::test {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;

class PartsTest : public RuntimeTest {
 protected:
  // `hold` keeps the global `part`, and `drop` lets go of it.
  void ExpectWholeIsKept(const std::function<void()>& hold,
                         const std::function<void()>& drop) {
    ASSERT_THAT(Script("part = Machine.new().part"), Succeeds());
    hold();
    ASSERT_THAT(Script("part = nil"), Succeeds());
    Collect();
    Collect();
    EXPECT_THAT(Node::deleted(), IsEmpty());
    drop();
    Collect();
    EXPECT_THAT(std::exchange(Node::deleted(), {}),
                ElementsAre("part", "machine"));
  }
  std::function<void()> Doing(const char* source) {
    return [this, source] { EXPECT_THAT(Script(source), Succeeds()); };
  }
};
AHU_IN_BOTH_MODES(PartsTest);

TEST_P(PartsTest, PointersToAPartKeepItsWhole) {
  Ptr<Node> held;
  const auto drop = [&] { held = nullptr; };
  ExpectWholeIsKept([&] { held = NodeFrom("return part"); }, drop);
  ExpectWholeIsKept([&] { held = Node::Find("part"); }, drop);
  ExpectWholeIsKept([&] { held = WeakPtr<Node>(Node::Find("part")).Lock(); },
                    drop);
}

TEST_P(PartsTest, EdgesAndVariablesThatLeadToAPartKeepItsWhole) {
  ASSERT_THAT(Script("other = Node.new()"), Succeeds());
  ExpectWholeIsKept(Doing("kept = part"), Doing("kept = nil"));
  ExpectWholeIsKept(Doing("other.next = part"), Doing("other.next = nil"));
  ExpectWholeIsKept(Doing("other.owned = part"), Doing("other.owned = nil"));
  ExpectWholeIsKept(Doing("other.field = part"), Doing("other.field = nil"));
  const Ptr<Node> unbound = Make<Node>();
  ExpectWholeIsKept([&] { unbound->next = Node::Find("part"); },
                    [&] { unbound->next = nullptr; });
}

TEST_P(PartsTest, PtrToAPartKeepsAWholeThatLuaNeverSaw) {
  Ptr<Node> part = &Make<Machine>()->part;
  EXPECT_THAT(Node::deleted(), IsEmpty());
  part = nullptr;
  EXPECT_THAT(Node::deleted(), ElementsAre("part", "machine"));
}

TEST_P(PartsTest, PartKeepsItsFieldsAndEdgesWhileOnlyItsWholeIsHeld) {
  ASSERT_THAT(Script("m = Machine.new(); m.part.mark = 1; "
                     "m.part.next = Node.new('next')"),
              Succeeds());
  Collect();
  Collect();
  EXPECT_THAT(Script("assert(m.part.mark == 1 and m.part.next.name == 'next')"),
              Succeeds());
}

TEST_P(PartsTest, CollectorsTimingNeverShows) {
  EXPECT_THAT(Script(R"(
      local parts = {}
      for i = 1, 1000 do
        local part = Machine.new().part
        part.next = Node.new()
        parts[i % 100 + 1] = part
        if i % 20 == 0 then
          for _, p in pairs(parts) do assert(ahu.isValid(p) and p.next) end
        end
      end)"),
              Succeeds());
}

TEST_P(PartsTest, CyclesThroughAPartAreCollected) {
  EXPECT_THAT(Script(R"(
      local m = Machine.new()
      m.part.next, m.part.field = m, m
      m.part:pin(m)
      m.part.callback = function() return m.value end)"),
              Succeeds());
  Collect();
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(PartsTest, BindingAPartBindsItsWhole) {
  {
    const Ptr<Machine> machine = Make<Machine>();
    machine->part.next = machine.get();
    ASSERT_THAT(Set("part", &machine->part), Succeeds());
    EXPECT_TRUE(machine->is_bound());
  }
  ASSERT_THAT(Script("part = nil"), Succeeds());
  Collect();
  EXPECT_EQ(Node::live(), 0);
}

TEST_P(PartsTest, DestroyingAWholeEndsItsParts) {
  ASSERT_THAT(Script("m = Machine.new(); part = m.part; "
                     "part.next = Node.new('next'); m:destroy()"),
              Succeeds());
  EXPECT_THAT(Script("return part.name"), Raises("destroyed Node"));
  EXPECT_TRUE(Node::Find("part")->is_destroyed());
  EXPECT_EQ(WeakPtr<Node>(Node::Find("part")).Lock(), nullptr);
  Collect();
  EXPECT_THAT(Node::deleted(), ElementsAre("next"));
}

TEST_P(PartsTest, LendWithNoWholeDetachesAPart) {
  ASSERT_THAT(Script("owner = Keeper.new()"), Succeeds());
  Keeper* owner = *lua().Get<Keeper*>("owner");
  owner->part->Lend(owner);
  ASSERT_THAT(Script("part = owner:part(); part.mark = 1"), Succeeds());
  const WeakPtr<Keeper> weak = owner;
  const std::unique_ptr<Node> taken = std::move(owner->part);
  taken->Lend();
  ASSERT_THAT(Script("owner = nil"), Succeeds());
  Collect();
  EXPECT_TRUE(weak.expired());
  EXPECT_THAT(Script("assert(part.mark == 1)"), Succeeds());
}

TEST_P(PartsTest, ObjectInAnothersMemoryIsItsPartByEveryRoute) {
  for (const int edition : {1, 2}) {
    Reopen(edition);
    ASSERT_THAT((lua().Register<Shelf, Case, Bag>()), Succeeds());
    for (const char* show :
         {"part = Shelf.new():lent()", "part = Shelf.new():later()",
          "Shelf.new():visit(function(p) part = p end)",
          "part = Case.new().part", "part = Bag.new():item()"}) {
      SCOPED_TRACE(show);
      ASSERT_THAT(Script(show), Succeeds());
      Collect();
      Collect();
      EXPECT_THAT(Script(R"(
          part.callback = function() part = nil; collectgarbage(); return 1 end
          part:call())"),
                  Succeeds());
      Collect();
      Collect();
      EXPECT_EQ(Node::live(), 0);
    }
  }
}

TEST_P(PartsTest, PartIsRefusedAsAPtrIfNoCountKeepsItsWhole) {
  ASSERT_THAT(lua().Register<Case>(), Succeeds());
  EXPECT_THAT(Script("Node.new().owned = Case.new().part"), Raises("lent"));
  const Keeper local;
  local.part->Lend(&local);
  ASSERT_THAT(Set("part", local.part.get()), Succeeds());
  EXPECT_THAT(Script("Node.new().owned = part"), Raises("lent"));
}

TEST_P(PartsTest, PtrToAPartKeepsAWholeThatIsCountedOnlyLater) {
  auto* whole = new Keeper;
  whole->part->Lend(whole);
  Ptr<Node> part = whole->part.get();
  Ptr<Keeper>(whole).reset();
  EXPECT_THAT(Node::deleted(), IsEmpty());
  part.reset();
  EXPECT_THAT(Node::deleted(), ElementsAre("part"));
}

TEST_P(PartsTest, ValueThatAScriptCanOverwriteShowsNoPartThatItOwns) {
  ASSERT_THAT((lua().Register<Shelf, Bag>()), Succeeds());
  EXPECT_THAT(Script("Shelf.new().bag:item()"),
              Raises("a Bag that is a field cannot show a part"));
}

TEST_P(PartsTest, PtrToAPartKeepsAWholeThatItsOwnWholeGetsLater) {
  Keeper middle;
  middle.part->Lend(&middle);
  Ptr<Node> part = middle.part.get();
  middle.Lend(Make<Node>("outer").get());
  EXPECT_THAT(Node::deleted(), IsEmpty());
  part.reset();
  EXPECT_THAT(Node::deleted(), ElementsAre("outer"));
}

TEST_P(PartsTest, ObjectInAValueOutlivesAFinalizerThatLuaSkips) {
  ASSERT_THAT(lua().Register<Case>(), Succeeds());
  const Node* part =
      lua().Run<Node*>("case = Case.new(); return case.part").value();
  Node::deleted().clear();
  // At the limit of nested C calls, Lua cannot call a finalizer.
  ASSERT_THAT(Script(R"(
      local function dive()
        if pcall(dive) or not case then return end
        case = nil
        collectgarbage()
      end
      dive())"),
              Succeeds());
  Collect();
  Collect();
  ASSERT_THAT(Node::deleted(), IsEmpty());
  EXPECT_EQ(part->name, "part");
  Close();
  EXPECT_THAT(Node::deleted(), ElementsAre("part"));
}

TEST_P(PartsTest, RetainedPartTakesItsWholeOutOfTheRuntime) {
  const Ptr<Node> part = NodeFrom("return Machine.new().part");
  Close();
  EXPECT_THAT(Node::deleted(), IsEmpty());
  EXPECT_FALSE(part->is_bound());
}

}  // namespace
}  // namespace ahu::test
