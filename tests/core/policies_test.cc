// What each policy promises, and the edition's rule for a pointer with none.

#include <memory>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "ahu/tests/core/rig.h"

namespace ahu::test {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::UnorderedElementsAre;

class PoliciesTest : public RigTest {
 protected:
  // The names of the nodes that `source` and a collection delete.
  std::vector<std::string> DeletedBy(const char* source) {
    Node::deleted().clear();
    EXPECT_THAT(Script(source), Succeeds());
    Collect();
    return Node::deleted();
  }
};
AHU_IN_BOTH_MODES(PoliciesTest);

TEST_P(PoliciesTest, ReturnedPartKeepsItsWhole) {
  EXPECT_THAT(DeletedBy("part = Rig.new('a'):create('b'):create('c')"),
              IsEmpty());
  EXPECT_THAT(DeletedBy("assert(part.whole.whole.name == 'a'); part = nil"),
              ElementsAre("c", "b", "a"));
}

TEST_P(PoliciesTest, ResultPolicyServesEachObjectInAContainer) {
  ASSERT_THAT(Script("rig = Rig.new('rig')"), Succeeds());
  RigIn("rig").Create("a");
  RigIn("rig").Create("b");
  EXPECT_THAT(DeletedBy("part = rig:parts()[2]; rig = nil"), IsEmpty());
  EXPECT_THAT(DeletedBy("part = nil"), UnorderedElementsAre("a", "b", "rig"));
}

TEST_P(PoliciesTest, SiblingOutlivesThePartThatReturnedIt) {
  ASSERT_THAT(Script("rig = Rig.new('rig'); a = rig:create('a')"), Succeeds());
  RigIn("rig").Create("b");
  EXPECT_THAT(DeletedBy("b = a:sibling(); rig:remove(a); rig = nil"),
              ElementsAre("a"));
  EXPECT_THAT(DeletedBy("assert(b:sibling() == nil); b = nil"),
              ElementsAre("b", "rig"));
}

TEST_P(PoliciesTest, OwnedResultIsCollectedAlone) {
  EXPECT_THAT(DeletedBy("rig = Rig.new('rig'); rig:clone()"),
              ElementsAre("rig'"));
}

TEST_P(PoliciesTest, StaticResultLastsUntilItIsInvalidated) {
  const auto shared = std::make_unique<Rig>("shared");
  ASSERT_THAT(lua().Set("shared", NativeFunction([&] {
                                    return shared.get();
                                  }).ReturnsStatic()),
              Succeeds());
  EXPECT_THAT(DeletedBy("shared().mark = 1"), IsEmpty());
  ASSERT_THAT(Script("old = shared(); assert(old.mark == 1)"), Succeeds());
  lua().Invalidate(shared.get());
  EXPECT_THAT(Script("return old.name"), Raises("destroyed Rig"));
  EXPECT_THAT(DeletedBy("assert(shared().mark == nil)"), IsEmpty());
}

TEST_P(PoliciesTest, AdoptedObjectBecomesAPart) {
  EXPECT_THAT(DeletedBy("part = Rig.new('part'); part.mark = 1; "
                        "rig = Rig.new('rig'); rig:adopt(part); rig:adopt(nil);"
                        "part = nil"),
              IsEmpty());
  EXPECT_THAT(DeletedBy("part = rig:parts()[1]; rig = nil"), IsEmpty());
  EXPECT_THAT(DeletedBy("assert(part.mark == 1); part = nil"),
              ElementsAre("part", "rig"));
}

TEST_P(PoliciesTest, OnlyWhatLuaOwnsCanBeAdopted) {
  Rig local;
  const Ptr<Rig> retained = Make<Rig>();
  ASSERT_THAT(lua().Set("lent", local), Succeeds());
  ASSERT_THAT(lua().Set("retained", retained), Succeeds());
  ASSERT_THAT(Script("rig = Rig.new(); part = rig:create('part')"), Succeeds());
  EXPECT_THAT(Script("rig:adopt(lent)"), Raises("C++ owns it"));
  EXPECT_THAT(Script("rig:adopt(retained)"), Raises("C++ retains it"));
  EXPECT_THAT(Script("rig:adopt(part)"), Raises("a part of another object"));
  EXPECT_THAT(Script("part:adopt(rig)"), Raises("a part of itself"));
  EXPECT_EQ(RigIn("rig").parts.size(), 1);
  Close();
}

TEST_P(PoliciesTest, FunctionThatFailsHasAdoptedNothing) {
  EXPECT_THAT(DeletedBy("rig = Rig.new('rig'); "
                        "assert(not pcall(rig.refuse, rig, Rig.new('a')))"),
              ElementsAre("a"));
}

TEST_P(PoliciesTest, EndedArgumentAndItsPartsRaise) {
  EXPECT_THAT(DeletedBy("rig = Rig.new('rig'); a = rig:create('a'); "
                        "b = a:create('b'); rig:remove(a); rig = nil"),
              ElementsAre("b", "a", "rig"));
  EXPECT_THAT(Script("return a.name"), Raises("destroyed Rig"));
  EXPECT_THAT(Script("return b.name"), Raises("destroyed Rig"));
}

TEST_P(PoliciesTest, EndingThePartsLeavesTheWhole) {
  EXPECT_THAT(DeletedBy("rig = Rig.new('rig'); a = rig:create('a'); "
                        "rig:clear(); assert(not ahu.isValid(a)); "
                        "assert(rig:create('b').name == 'b')"),
              ElementsAre("a"));
}

TEST_P(PoliciesTest, ObjectCannotBeEndedDuringACallOnIt) {
  EXPECT_THAT(DeletedBy(R"(
      rig = Rig.new('rig')
      local a = rig:create('a')
      local b = a:create('b')
      for _, ending in ipairs{function() rig:remove(a) end,
                              function() rig:clear() end} do
        b.callback = function()
          local ok, why = pcall(ending)
          assert(not ok and why:find("in use by a call"), why)
          return 1
        end
        b:call()
      end
      assert(b.value == 2))"),
              IsEmpty());
}

TEST_P(PoliciesTest, ObjectCannotBeEndedWhileCppReliesOnIt) {
  ASSERT_THAT(Script(R"(
      rig = Rig.new()
      a = rig:create('a')
      function remove() rig:remove(a) end)"),
              Succeeds());
  Rig& part = RigIn("a");
  {
    part.Create("b")->Lend(&part);
    const Ptr<Node> held = Node::Find("b");
    EXPECT_THAT(Script("remove()"), Raises("C++ retains it"));
    EXPECT_THAT(Script("rig:clear()"), Raises("C++ retains it"));
  }
  ASSERT_THAT(Script("a.callback = remove"), Succeeds());
  EXPECT_THAT(part.callback(), Raises("in use by a call"));
  ASSERT_THAT(lua().Set("each", [](const std::vector<Rig*>&,
                                   const Function<void()>& f) { return f(); }),
              Succeeds());
  EXPECT_THAT(Script("each({a}, remove)"), Raises("in use by a call"));

  const Ptr<Node> unbound = Make<Node>();
  unbound->next = &part;
  EXPECT_THAT(DeletedBy("remove()"), ElementsAre("b", "a"));
  EXPECT_EQ(unbound->next, nullptr);
}

TEST_P(PoliciesTest, ObjectCannotBeEndedUnderAnEarlierHoldOrACallOnItsKeeper) {
  ASSERT_THAT(lua().Set("each", [](const std::vector<Rig*>&,
                                   const Function<void()>& f) { return f(); }),
              Succeeds());
  EXPECT_THAT(Script("rig, a = Rig.new(), Rig.new(); each({a}, function() "
                     "rig:adopt(a); rig:remove(a) end)"),
              Raises("it is in use by a call"));
  EXPECT_THAT(Script(R"(
      local inner, outer = Rig.new("", a), Rig.new()
      outer:keep(inner)
      outer.callback = function() rig:remove(a) end
      outer:call())"),
              Raises("its keeper is in use by a call"));
}

TEST_P(PoliciesTest, ObjectThatIsBeingEndedIsRefusedAsAPtr) {
  EXPECT_THAT(DeletedBy(R"(
      rig = Rig.new()
      local a, other = rig:create('a'), Rig.new()
      local function retain() other.owned = a end
      rig:on('hit', function() was_retained = pcall(retain) end)
      rig:remove(a)
      assert(was_retained == false))"),
              ElementsAre("a"));
}

TEST_P(PoliciesTest, CallIsRefusedIfAMetamethodDestroysAnArgument) {
  ASSERT_THAT(lua().Set("sum", [](Rig&, const std::vector<int>&) { FAIL(); }),
              Succeeds());
  ASSERT_THAT(Script(R"(
      function destroying(rig)
        return setmetatable({1}, {__len = function() rig:destroy(); return 1 end})
      end)"),
              Succeeds());
  EXPECT_THAT(Script("local rig = Rig.new(); sum(rig, destroying(rig))"),
              Raises("destroyed object in 'sum'"));
  using Pair = std::tuple<Rig*, std::vector<int>>;
  EXPECT_THAT(
      lua()
          .Run<Pair>("local rig = Rig.new(); return rig, destroying(rig)")
          .status(),
      Raises("has been destroyed"));
}

TEST_P(PoliciesTest, ReleasesDoesNotUndoKeepsLast) {
  ASSERT_THAT(Script("rig = Rig.new(); rig.target = rig:create('a')"),
              Succeeds());
  RigIn("rig").uses_pointers_at_end = false;
  EXPECT_THAT(
      Script("rig:releaseAndRemove(rig.target); assert(not ahu.isValid(rig))"),
      Succeeds());
}

TEST_P(PoliciesTest, CycleThroughAnEndedPartIsCollected) {
  EXPECT_THAT(DeletedBy(R"(
      local rig = Rig.new('rig')
      local a = rig:create('a')
      a.callback = function() return rig.value end
      rig:recycle(a))"),
              ElementsAre("a", "rig"));
}

TEST_P(PoliciesTest, MemberThatIsAssignedAReusedPartKeepsItsWhole) {
  EXPECT_THAT(DeletedBy(R"(
      local rig = Rig.new('rig')
      other = Node.new()
      other.next = rig:create('a')
      rig:recycle(other.next)
      other.next = rig:parts()[1])"),
              IsEmpty());
}

TEST_P(PoliciesTest, OverloadedFunctionMayEndItsArgument) {
  ASSERT_THAT(lua().Set("finish", NativeFunction([](Rig& part) {
                                    delete part.whole->Detach(&part);
                                  }).Ends(1)),
              Succeeds());
  ASSERT_THAT(lua().Set("finish", [](Node&, int) {}), Succeeds());
  ASSERT_THAT(lua().Set("finish", [](const Node&) {}), Succeeds());
  EXPECT_THAT(DeletedBy("rig = Rig.new(); finish(rig:create('a'))"),
              ElementsAre("a"));
}

TEST_P(PoliciesTest, EndedPartThatCppReusesKeepsItsMembers) {
  EXPECT_THAT(DeletedBy(R"(
      rig = Rig.new('rig')
      local a = rig:create('a')
      a.mark, a.next = 1, Node.new('next')
      a.next.next = rig
      rig:recycle(a)
      assert(not ahu.isValid(a))
      collectgarbage()
      a = rig:parts()[1]
      assert(a.mark == nil and a.next.name == 'next'))"),
              IsEmpty());
  EXPECT_THAT(DeletedBy("rig = nil"), UnorderedElementsAre("a", "next", "rig"));
}

TEST_P(PoliciesTest, DetachedPartCanBeHandedBackToLua) {
  EXPECT_THAT(
      DeletedBy("local rig = Rig.new('rig'); a = rig:take(rig:create('a'))"),
      ElementsAre("rig"));
  EXPECT_THAT(DeletedBy("Rig.new('other'):adopt(a); a = nil"),
              ElementsAre("a", "other"));
}

TEST_P(PoliciesTest, CallMayReleaseWhatItEnds) {
  EXPECT_THAT(
      DeletedBy("rig = Rig.new('rig'); local a = rig:create('a'); rig:keep(a); "
                "rig:releaseAndRemove(a); assert(ahu.isValid(rig))"),
      ElementsAre("a"));
}

TEST_P(PoliciesTest, OperatorsFirstOperandIsSelf) {
  EXPECT_THAT(DeletedBy("part = Rig.new('rig')()"), IsEmpty());
  EXPECT_THAT(DeletedBy("part = nil"), ElementsAre("called", "rig"));
}

TEST_P(PoliciesTest, ResultIsNoPartOfNil) {
  Open(1);
  const auto make = [](Rig* whole) {
    return whole == nullptr ? new Rig("free") : whole->Create("part");
  };
  ASSERT_THAT(lua().Set("make", NativeFunction(make).ReturnsPart(1)),
              Succeeds());
  EXPECT_THAT(DeletedBy("make(nil)"), ElementsAre("free"));
}

TEST_P(PoliciesTest, KeeperIsDeletedBeforeWhatItKeeps) {
  // Lua finalizes the newest first, so each order of creation is tried.
  for (const char* make :
       {"a, b, c = Rig.new('a'), Rig.new('b'), Rig.new('c')",
        "c, b, a = Rig.new('c'), Rig.new('b'), Rig.new('a')",
        "b, a, c = Rig.new('b'), Rig.new('a'), Rig.new('c')"}) {
    for (const bool at_shutdown : {false, true}) {
      Open(2);
      ASSERT_THAT(Script(make), Succeeds());
      EXPECT_THAT(DeletedBy("a:keep(b); b.target = c; b, c = nil"), IsEmpty());
      if (at_shutdown) {
        Close();
      } else {
        DeletedBy("a = nil");
      }
      EXPECT_THAT(Node::deleted(), ElementsAre("a", "b", "c")) << make;
    }
  }
}

TEST_P(PoliciesTest, ConstructorKeepsItsArgument) {
  EXPECT_THAT(DeletedBy("rig = Rig.new('rig', Rig.new('kept'))"), IsEmpty());
  EXPECT_THAT(DeletedBy("rig = nil"), ElementsAre("rig", "kept"));
}

TEST_P(PoliciesTest, DestroyedKeeperStillKeeps) {
  EXPECT_THAT(DeletedBy("a = Rig.new('a'); a:keep(Rig.new('b')); a:destroy()"),
              IsEmpty());
  EXPECT_THAT(DeletedBy("a = nil"), ElementsAre("a", "b"));
}

TEST_P(PoliciesTest, EachReleaseUndoesOneKeep) {
  EXPECT_THAT(DeletedBy("a = Rig.new('a'); local b = Rig.new('b'); "
                        "a:keep(b); a:keep(b); a:release(b)"),
              IsEmpty());
  EXPECT_THAT(DeletedBy("a:release(Node.find('b'))"), ElementsAre("b"));
}

TEST_P(PoliciesTest, KeepsLastLetsGoOfTheOneBefore) {
  EXPECT_THAT(DeletedBy("a = Rig.new('a'); a.target = Rig.new('b'); "
                        "a.target = a.target"),
              IsEmpty());
  EXPECT_THAT(DeletedBy("a.target = Rig.new('c')"), ElementsAre("b"));
  EXPECT_THAT(DeletedBy("a.target = nil"), ElementsAre("c"));
}

TEST_P(PoliciesTest, CycleOfKeepersIsCollected) {
  ASSERT_THAT(Script("a, b = Rig.new('a'), Rig.new('b')"), Succeeds());
  RigIn("a").uses_pointers_at_end = RigIn("b").uses_pointers_at_end = false;
  EXPECT_THAT(DeletedBy("a:keep(b); b:keep(a); a, b = nil"),
              UnorderedElementsAre("a", "b"));
}

TEST_P(PoliciesTest, KeeperIsUnusableOnceWhatItKeepsHasEnded) {
  ASSERT_THAT(Script("rig, a, b = Rig.new(), Rig.new(), Rig.new(); "
                     "part = rig:create('part'); a:keep(part); b:keep(a)"),
              Succeeds());
  RigIn("a").uses_pointers_at_end = false;
  ASSERT_THAT(Script("rig:remove(part)"), Succeeds());
  EXPECT_THAT(Script("return a.name"), Raises("destroyed Rig"));
  EXPECT_THAT(Script("return b.name"), Raises("destroyed Rig"));
}

TEST_P(PoliciesTest, PointerWithNoPolicyGoesToLuaOnlyInEditionOne) {
  auto node = std::make_unique<Node>("node");
  const auto get = [pointer = node.get()] { return pointer; };
  ASSERT_THAT(lua().Set("get", get), Succeeds());
  EXPECT_THAT(Script("get()"), Raises("nothing says who owns this Node; add "
                                      "ReturnsPart(), ReturnsSibling()"));
  EXPECT_THAT(Set("node", node.get()), Raises("nothing says who owns"));
  EXPECT_FALSE(node->is_bound());

  Open(1);
  ASSERT_THAT(Set("node", node.release()), Succeeds());
  EXPECT_THAT(DeletedBy("node = nil"), ElementsAre("node"));
}

TEST_P(PoliciesTest, PolicyThatCannotApplyIsAnError) {
  const auto function = [] {
    return NativeFunction([](Rig* rig, int) { return rig; });
  };
  EXPECT_THAT(lua().Set("f", function().ReturnsPart(3)),
              Raises("ReturnsPart(3) cannot apply: there is no such argument"));
  EXPECT_THAT(lua().Set("f", function().ReturnsPart()),
              Raises("the function has no self"));
  EXPECT_THAT(lua().Set("f", function().Keeps(1)),
              Raises("the function has no self"));
  EXPECT_THAT(lua().Set("f", function().Ends(2)),
              Raises("not a pointer or a reference to a bound class"));
  EXPECT_THAT(lua().Set("f", function().ReturnsOwned().ReturnsStatic()),
              Raises("the function has ReturnsOwned() already"));
  EXPECT_THAT(lua().Set("f", NativeFunction([] { return 1; }).ReturnsOwned()),
              Raises("the result holds no Object"));
  EXPECT_THAT(lua().Set("f", function().ReturnsPart(1)), Succeeds());
}

class Misbound : public Object {
  AHU_FACTORY(Misbound, Object);
};

void Misbound::Bind(Class<Misbound>& c) {
  c.Method("add", [](Misbound&, Misbound*) {}).Adopts(2);
}

class Slots : public Object {
  AHU_FACTORY(Slots, Object);
};

void Slots::Bind(Class<Slots>& c) {
  c.Indexer([](Slots&) { return 2; }, [](Slots& self, int) { return &self; },
            [](Slots&, int, Slots*) {})
      .KeepsLast(2);
}

TEST_P(PoliciesTest, KeepsLastCannotServeSeveralIndices) {
  EXPECT_THAT(lua().Register<Slots>(), Raises("use Keeps(2)"));
}

TEST_P(PoliciesTest, RegisterNamesTheMethodWhosePolicyCannotApply) {
  const absl::Status status = lua().Register<Misbound>();
  EXPECT_THAT(status, Raises("Adopts(2) cannot apply"));
  EXPECT_THAT(status, Raises("add"));
}

}  // namespace
}  // namespace ahu::test
