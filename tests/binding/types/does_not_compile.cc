// Each mistake here must give the one error that follows it, and no other.

#include <memory>
#include <string_view>
#include <vector>

#include "ahu/ahu.h"

struct Unknown {};

struct Handle {
  const std::unique_ptr<int> id;
};
AHU_VALUE(Handle);

class Node : public ahu::Object {
  AHU_FACTORY(Node, ahu::Object);
  virtual Node* Target() {
    AHU_OVERRIDE(Node*, "target");
    // error: ahu: nothing would keep a script's result alive behind a raw
    return nullptr;
  }
};

class Orphan : public ahu::Object {
  AHU_FACTORY(Orphan);
  // error: ahu: name the class's bases too
};

void Node::Bind(ahu::Class<Node>& c) {
  c.Method("take", [](Node&, Unknown) {});
  // error: ahu: this type has no conversion to or from Lua
  c.Method("adopt", [](Node&, Handle) {});
  // error: ahu: this parameter's type cannot be copied
  c.StaticMethod("target", &Node::Target);
  // error: ahu: a member needs an object
  c.Constructor<Node(int)>();
  // error: ahu: Constructor takes the parameters' types alone
  c.Method("generic", [](Node&, auto) {});
  // error: ahu: expected a function with one signature
}

bool Use(ahu::Runtime& lua, ahu::Event<int&>& event, int value) {
  event.Fire(value);
  // error: ahu: a script gets a copy of this argument
  if (lua.Get<Node&>("node").ok()) return true;
  // error: ahu: a value from Lua cannot be a reference
  return lua.Get<std::string_view>("name").ok();
  // error: ahu: a string_view, C string, span or pointer to a value type would
}
