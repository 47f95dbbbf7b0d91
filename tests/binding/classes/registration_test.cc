// Where classes are published, and mistakes in declaring them.

#include <bit>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "ahu/tests/binding/world/world.h"
#include "gtest/gtest.h"

namespace ahu {
namespace {

using world::Node;
using world::Sprite;

// A class whose Bind() is whatever the test says.
class Blank : public Object {
  AHU_FACTORY(Blank, Object);

 public:
  void Move(int) {}
  int x = 0;
  static inline std::function<void(Class<Blank>&)> bind;
};

void Blank::Bind(Class<Blank>& c) { bind(c); }

class RegistrationTest : public testing::Test {
 protected:
  void TearDown() override { EXPECT_EQ(lua_gettop(lua_.state()), 0); }

  absl::Status Declare(std::function<void(Class<Blank>&)> bind) {
    Blank::bind = std::move(bind);
    return lua_.Register<Blank>();
  }

  Runtime lua_;
};

TEST_F(RegistrationTest, BasesComeAlongAndMayBeNamedOnce) {
  ASSERT_THAT(lua_.Register<Sprite>(), Succeeds());
  EXPECT_THAT(lua_.Run("assert(ahu.isA(Sprite(), Node))"), Succeeds());
  EXPECT_THAT(lua_.Register<Node>(), Succeeds());
  EXPECT_THAT(lua_.Register<Node>(), Raises("Node is registered already"));
  EXPECT_THAT(lua_.Register<Sprite>({.scope = "gfx"}),
              Raises("Sprite is registered already, as Sprite"));
}

TEST_F(RegistrationTest, AMistakeIsNamedAndLeavesNoTrace) {
  EXPECT_THAT(
      Declare([](auto& c) { c.Field("x", &Blank::x).Field("x", &Blank::x); }),
      Raises("cannot register Blank: the member 'x' is declared twice"));
  EXPECT_THAT(Declare([](auto& c) {
                c.Method("move", &Blank::Move).Method("move", &Blank::Move);
              }),
              Raises("'Blank:move' is declared twice with the same"));
  EXPECT_THAT(Declare([](auto& c) { c.Constant("N", 1).Constant("N", 2); }),
              Raises("the member 'N' is declared twice"));
  EXPECT_THAT(Declare([](auto& c) { c.Method("__gc", &Blank::Move); }),
              Raises("'__gc' cannot be a member's name"));
  EXPECT_THAT(Declare([](auto& c) { c.Property("x", &Blank::Move); }),
              Raises("the getter of 'x' must take no value"));
  EXPECT_THAT(Declare([](auto& c) { c.Field("x", &Blank::x).Defaults(1); }),
              Raises("Defaults() must follow"));
  EXPECT_THAT(
      Declare([](auto& c) { c.Method("move", &Blank::Move).Defaults(1, 2); }),
      Raises("2 defaults are too many for 1 parameters"));
  EXPECT_THAT(Declare([](auto& c) {
                c.Operator(Op::kEqual, [](Blank&, Blank&) { return 0; });
              }),
              Raises("the operator __eq must return a bool"));
  EXPECT_THAT(Declare([](auto& c) {
                c.Operator(Op::kLess, [](Blank&) { return true; });
              }),
              Raises("the operator __lt takes two operands"));
  EXPECT_THAT(Declare([](auto& c) { c.Operator(Op::kNegate, &Blank::Move); }),
              Raises("the operator __unm takes one operand"));
  EXPECT_THAT(lua_.Run("assert(Blank == nil)"), Succeeds());

  ASSERT_THAT(Declare([](auto& c) { c.Field("x", &Blank::x); }), Succeeds());
  EXPECT_THAT(lua_.Run<int>("return Blank().x"), Gives(0));
}

TEST_F(RegistrationTest, ATakenNameIsNotOverwritten) {
  ASSERT_THAT(lua_.Set("Node", 1), Succeeds());
  EXPECT_THAT(lua_.Register<Node>(), Raises("the name 'Node' is taken"));
  EXPECT_THAT(lua_.Register<Node>({.scope = "Node"}),
              Raises("'Node' in its scope is not a plain table"));
  EXPECT_THAT(lua_.Get<int>("Node"), Gives(1));
}

TEST_F(RegistrationTest, AnUnregisteredClassIsNamed) {
  EXPECT_THAT(lua_.Set("node", Make<Node>()),
              Raises("class Node is not registered"));
  ASSERT_THAT(lua_.Set("make", [] { return Make<Node>(); }), Succeeds());
  ASSERT_THAT(lua_.Set("xOf", [](Node& node) { return node.x; }), Succeeds());
  EXPECT_THAT(lua_.Run("make()"), Raises("class Node is not registered"));
  EXPECT_THAT(lua_.Run("xOf({})"), Raises("class Node is not registered"));

  ASSERT_THAT(lua_.Register<Node>(), Succeeds());
  EXPECT_THAT(lua_.Run<int>("return xOf(make())"), Gives(0));
  EXPECT_THAT(lua_.Run("return Node().position"),
              Raises("class Vec2 is not registered"));
}

TEST_F(RegistrationTest, AnObjectShowsAsItsOwnClassOnceThatIsRegistered) {
  ASSERT_THAT(lua_.Register<Node>(), Succeeds());
  const Ptr<Node> sprite = Make<Sprite>();
  EXPECT_THAT(lua_.CallMethod<std::string>(sprite, "getClassName"),
              Gives("Node"));
  ASSERT_THAT(lua_.Register<Sprite>(), Succeeds());
  EXPECT_THAT(lua_.CallMethod<std::string>(sprite, "getClassName"),
              Gives("Sprite"));
}

TEST_F(RegistrationTest, AClassGoesIntoAScopeUnderAnotherName) {
  ASSERT_THAT(lua_.Register<Sprite>({.scope = "engine.gfx", .name = "Image"}),
              Succeeds());
  EXPECT_THAT(lua_.Run(R"(
      local gfx = engine.gfx
      assert(Sprite == nil and Image == nil and Node == nil)
      assert(gfx.Image.__name == "Image")
      assert(gfx.Image.__fullname == "engine.gfx.Image")
      assert(ahu.isA(gfx.Image(), gfx.Node))
      gfx.Image.extend("Icon", function() end)
      assert(Icon == nil and gfx.Icon.__fullname == "engine.gfx.Icon"))"),
              Succeeds());
  EXPECT_THAT(lua_.Run("return engine.gfx.Image().nope"), Raises("(Image"));
}

TEST_F(RegistrationTest, ClassesOfOneNameAreToldApart) {
  Blank::bind = [](auto&) {};
  ASSERT_THAT(lua_.Register<Node>({.scope = "a"}), Succeeds());
  ASSERT_THAT(lua_.Register<Blank>({.scope = "b", .name = "Node"}), Succeeds());
  EXPECT_THAT(lua_.Run("a.Node():add(b.Node())"),
              Raises("(a.Node expected, got b.Node)"));
}

template <int kId, class... A>
NativeFunction Overload() {
  return NativeFunction([](A...) { return kId; });
}

// Most calls are settled by Lua types alone, without ranking the overloads.
TEST_F(RegistrationTest, TheShortcutChoosesTheOverloadThatRankingDoes) {
  using Text = const std::string&;
  const std::vector<NativeFunction> pool = {
      Overload<1, int, double>(),
      Overload<2, double, int>(),
      Overload<3, std::uint8_t, int>(),
      Overload<4, Node*, float>(),
      Overload<5, Sprite&, int>(),
      Overload<6, Text, std::optional<double>>(),
      Overload<7, Ref, bool>(),
      Overload<8, double, double>().Defaults(1.5),
      Overload<9, int>(),
      Overload<10, std::optional<int>>()};
  ASSERT_THAT(lua_.Register<Sprite>(), Succeeds());
  for (unsigned chosen = 1; chosen < 1U << pool.size(); ++chosen) {
    if (std::popcount(chosen) != 2 && std::popcount(chosen) != 3) continue;
    ASSERT_THAT(lua_.Run("quick, ranked = nil"), Succeeds());
    // Neither of these ever fits. A variadic one turns the shortcut off.
    ASSERT_THAT(lua_.Set("ranked", Overload<0, bool, Table, Varargs<Ref>>()),
                Succeeds());
    ASSERT_THAT(lua_.Set("quick", Overload<0, Blank&, Blank&>()), Succeeds());
    for (std::size_t position = 0; position < pool.size(); ++position) {
      if ((chosen >> position & 1U) == 0) continue;
      ASSERT_THAT(lua_.Set("quick", pool[position]), Succeeds());
      ASSERT_THAT(lua_.Set("ranked", pool[position]), Succeeds());
    }
    ASSERT_THAT(lua_.Run(R"(
        local function same(...)
          local ok, choice = pcall(quick, ...)
          local rankedOk, rankedChoice = pcall(ranked, ...)
          assert(ok == rankedOk and (not ok or choice == rankedChoice))
        end
        local values = {1, 300, 2.0, 2.5, true, "s", Sprite()}
        for i = 0, #values do
          same(values[i])
          for j = 0, #values do same(values[i], values[j]) end
        end)"),
                Succeeds())
        << "overloads " << chosen;
  }
}

TEST_F(RegistrationTest, AClassGoesIntoAGivenTable) {
  const auto table = lua_.NewTable();
  ASSERT_THAT(table, Succeeds());
  ASSERT_THAT(lua_.Register<Node>({.into = *table}), Succeeds());
  EXPECT_THAT(table->Get<int>("Node", "MAX_DEPTH"), Gives(64));
  EXPECT_THAT(lua_.Run("assert(Node == nil)"), Succeeds());
}

TEST_F(RegistrationTest, ABadPlacementIsRefused) {
  EXPECT_THAT(lua_.Register<Node>({.scope = "a..b"}),
              Raises("'a..b.Node' is not a valid name"));
  EXPECT_THAT((lua_.Register<Node, Sprite>({.name = "Both"})),
              Raises("for one class at a time"));
}

}  // namespace
}  // namespace ahu
