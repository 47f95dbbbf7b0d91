#include "ahu/tests/core/fixture.h"

#include <map>
#include <utility>

namespace ahu::test {
namespace {

struct Census {
  int live = 0;
  std::map<std::string, Node*> index;
  std::vector<std::string> deleted;
};

Census& census() {
  static auto* const census = new Census;
  return *census;
}

}  // namespace

Node::Node(std::string name) : name(std::move(name)) {
  ++census().live;
  if (!this->name.empty()) census().index[this->name] = this;
}

Node::~Node() {
  if (on_delete) on_delete(*this);
  --census().live;
  if (name.empty()) return;
  census().index.erase(name);
  census().deleted.push_back(name);
}

Node* Node::Find(const std::string& name) {
  const auto found = census().index.find(name);
  return found == census().index.end() ? nullptr : found->second;
}

int Node::live() { return census().live; }

std::vector<std::string>& Node::deleted() { return census().deleted; }

int Node::Rate(Node& other) {
  AHU_OVERRIDE(int, "rate", other);
  return other.value;
}

void Node::OnDestroy() {
  if (on_destroy) on_destroy(*this);
}

void Node::Bind(Class<Node>& c) {
  c.Open()
      .Destroyable()
      .Constructor<>()
      .Constructor<std::string>()
      .StaticMethod("find", &Node::Find)
      .Field("name", &Node::name)
      .Field("value", &Node::value)
      .Field("next", &Node::next)
      .Field("children", &Node::children)
      .Field("callback", &Node::callback)
      .Field("owned", &Node::owned)
      .Event("hit", &Node::hit)
      .Method("add",
              [](Node& self, Node* child) { self.children.push_back(child); })
      .Method("setExternalMemory", &Node::SetExternalMemory)
      // Goes on using the node after the script has had its turn.
      .Method("call", [](Node& self) {
        absl::StatusOr<int> result = self.callback();
        ++self.value;
        return result;
      });
}

void Machine::Bind(Class<Machine>& c) { c.Field("part", &Machine::part); }

void Keeper::Bind(Class<Keeper>& c) {
  c.Method("part", [](Keeper& self) -> Node& {
     return *self.part;
   }).Method("drop", [](Keeper& self) { self.part.reset(); });
}

void Link::Bind(Class<Link>& c) { c.Field("next", &Link::next); }

void RuntimeTest::SetUp() { Reopen(1); }

void RuntimeTest::Reopen(int edition) {
  Close();
  Node::deleted().clear();
  RuntimeOptions options = Options();
  options.edition = edition;
  Prepare(lua_.emplace(std::move(options)));
}

void RuntimeTest::TearDown() {
  if (lua_.has_value()) {
    EXPECT_EQ(lua_gettop(state()), 0);
  }
  Close();
  EXPECT_EQ(Node::live(), 0);
  EXPECT_EQ(Link::live, 0);
  EXPECT_THAT(errors_, ::testing::IsEmpty());
}

void RuntimeTest::Prepare(Runtime& runtime) {
  ASSERT_THAT((runtime.Register<Node, Machine, Keeper, Text, Link>()),
              Succeeds());
  ASSERT_THAT(runtime.Set("hook", [this] { hook_(); }), Succeeds());
}

RuntimeOptions RuntimeTest::Options() {
  return {.generational = GetParam(),
          .error_handler = [this](const absl::Status& error) {
            errors_.emplace_back(error.message());
          }};
}

absl::Status RuntimeTest::Script(std::string_view source) {
  return lua().Run(source);
}

absl::Status RuntimeTest::Set(std::string_view name, Node* node) {
  return lua().Set(name, node);
}

Ptr<Node> RuntimeTest::NodeFrom(std::string_view source) {
  const absl::StatusOr<Ptr<Node>> node = lua().Run<Ptr<Node>>(source);
  EXPECT_THAT(node.status(), Succeeds());
  return node.value_or(nullptr);
}

Function<int()> RuntimeTest::FunctionFrom(std::string_view source) {
  const auto function = lua().Run<Function<int()>>(source);
  EXPECT_THAT(function.status(), Succeeds());
  return function.value_or(nullptr);
}

void RuntimeTest::WhileCondemned(const std::function<void()>& body) {
  Collect();
  lua_gc(state(), LUA_GCSTOP);
  if (GetParam()) {
    // A generational collection calls its finalizers at once, so the only way
    // in is from one of them. The newest runs first.
    bool called = false;
    hook_ = [&] {
      called = true;
      body();
    };
    EXPECT_THAT(Script("doomed = nil; setmetatable({}, {__gc = function() "
                       "hook() end})"),
                Succeeds());
    Collect();
    EXPECT_TRUE(called);
  } else {
    EXPECT_THAT(Script("doomed = nil"), Succeeds());
    lua_newtable(state());
    const WeakRef canary = *WeakRef::From(state(), -1);
    lua_pop(state(), 1);
    lua_gc(state(), LUA_GCINC, 0, 0, /*stepsize=*/1);
    while (!canary.empty()) lua_gc(state(), LUA_GCSTEP, 0);
    body();
    lua_gc(state(), LUA_GCINC, 0, 0, /*stepsize=*/13);
    while (lua_gc(state(), LUA_GCSTEP, 0) == 0) {
    }
  }
  lua_gc(state(), LUA_GCRESTART);
}

std::string ModeName(const ::testing::TestParamInfo<bool>& info) {
  return info.param ? "Generational" : "Incremental";
}

}  // namespace ahu::test

void ahu::Binding<ahu::test::Text>::Bind(Class<test::Text>& c) {
  c.Field("text", &test::Text::text);
}
