// The classes and the fixture that the ownership tests share.

#ifndef AHU_TESTS_CORE_FIXTURE_H_
#define AHU_TESTS_CORE_FIXTURE_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::test {

// Open and destroyable, with one of every kind of reference.
class Node : public Object {
  AHU_FACTORY(Node, Object);

 public:
  explicit Node(std::string name = "");
  ~Node() override;

  // An engine's name index, which holds raw pointers. Null if there is none.
  static Node* Find(const std::string& name);
  static int live();
  // The names of the named nodes deleted in this test, in order.
  static std::vector<std::string>& deleted();

  // Scripts may override it as "rate". Gives the other's value.
  virtual int Rate(Node& other);

  const std::string name;
  int value = 0;
  Member<Node> next{this};
  MemberList<Node> children{this};
  Callback<int()> callback{this};
  Event<int> hit{this};
  Ptr<Node> owned;
  std::function<void(Node&)> on_delete;
  std::function<void(Node&)> on_destroy;

 protected:
  void OnDestroy() override;
};

// Has a node inside it.
class Machine : public Node {
  AHU_FACTORY(Machine, Node);

 public:
  Machine() : Node("machine") {}

  Node part{"part"};
};

// Owns a node outside the count, and shows it by reference.
class Keeper : public Object {
  AHU_FACTORY(Keeper, Object);

 public:
  std::unique_ptr<Node> part = std::make_unique<Node>("part");
};

// A value type with a destructor.
struct Text {
  std::string text = "hello";
  std::shared_ptr<int> token = std::make_shared<int>();
};

// The least that makes a chain. Strict, and not destroyable.
class Link : public Object {
  AHU_FACTORY(Link, Object);

 public:
  Link() { ++live; }
  ~Link() override { --live; }

  static inline int live = 0;
  Member<Link> next{this};
};

// A node "a" with a script field, and an object behind each kind of reference.
inline constexpr char kFamily[] = R"(
  doomed = Node.new("a")
  doomed.mark = 7
  doomed.next = Node.new("member")
  doomed.next.next = doomed
  doomed.field = Node.new("field")
  doomed.bag = {{Node.new("nested")}}
  doomed:pin(Node.new("pinned"))
  local captured = Node.new("captured")
  doomed.callback = function() return #captured.name end)";
inline constexpr int kFamilySize = 6;

// A runtime with the classes above, whose collector is generational if the
// parameter is true. A test fails if it leaves an object alive, a value on the
// stack, or an error in `errors_`.
class RuntimeTest : public ::testing::TestWithParam<bool> {
 protected:
  void SetUp() override;
  void TearDown() override;

  // Registers the classes, and the global hook(), which calls `hook_`.
  void Prepare(Runtime& runtime);
  RuntimeOptions Options();
  // Starts again with a new runtime.
  void Reopen(int edition);

  Runtime& lua() { return *lua_; }
  lua_State* state() { return lua_->state(); }
  absl::Status Script(std::string_view source);
  absl::Status Set(std::string_view name, Node* node);
  // The node or the function that `source` returns.
  Ptr<Node> NodeFrom(std::string_view source);
  Function<int()> FunctionFrom(std::string_view source);
  void Collect() { lua_->CollectGarbage(); }
  void Close() { lua_.reset(); }

  // Clears the global `doomed`, calls `body` while what only that reached is
  // condemned but not finalized, and then lets the finalizers run.
  void WhileCondemned(const std::function<void()>& body);

  std::function<void()> hook_;
  std::vector<std::string> errors_;

 private:
  std::optional<Runtime> lua_;
};

std::string ModeName(const ::testing::TestParamInfo<bool>& info);

}  // namespace ahu::test

AHU_VALUE(ahu::test::Text);

#define AHU_IN_BOTH_MODES(Suite) \
  INSTANTIATE_TEST_SUITE_P(, Suite, ::testing::Bool(), ::ahu::test::ModeName)

#endif  // AHU_TESTS_CORE_FIXTURE_H_
