#include "ahu/examples/engine/node.h"

#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_format.h"
#include "ahu/ahu.h"
#include "ahu/examples/engine/vec2.h"

void ahu::Binding<engine::Vec2>::Bind(ahu::Class<engine::Vec2>& c) {
  using engine::Vec2;
  c.Doc("A point or a direction.")
      .Constructor<double, double>()
      .Defaults(0, 0)
      .Doc("Makes a vector.", {"x", "y"})
      .Field("x", &Vec2::x)
      .Field("y", &Vec2::y)
      .Operator(ahu::Op::kAdd, &Vec2::operator+)
      .Operator(ahu::Op::kMultiply, &Vec2::operator*)
      .Operator(ahu::Op::kEqual, &Vec2::operator==)
      .Operator(ahu::Op::kToString, [](const Vec2& v) {
        return absl::StrFormat("(%.1f, %.1f)", v.x, v.y);
      });
}

void ahu::Binding<engine::Layer>::Bind(ahu::Enum<engine::Layer>& e) {
  e.Value("BACKGROUND", engine::Layer::kBackground)
      .Value("ACTORS", engine::Layer::kActors)
      .Value("EFFECTS", engine::Layer::kEffects);
}

namespace engine {
namespace {

int live_nodes = 0;

}  // namespace

void Node::Bind(ahu::Class<Node>& c) {
  c.Doc("A place in the scene graph.")
      .Constructor<>()
      .Constructor<std::string>()
      .Doc("Makes a node with no parent.", {"name"})
      .Method("add", &Node::Add)
      .Doc("Moves a node under this one.", {"child"})
      .Method("detach", &Node::Detach)
      .Method("find", &Node::Find)
      .Doc("The first node of that name, here or below.", {"name"})
      .Method("update", &Node::Update)
      .Doc("Called once a frame. Scripts may override it.", {"dt"})
      .Field("position", &Node::position)
      .Field("velocity", &Node::velocity)
      .Property("name", &Node::name)
      .Property("parent", &Node::parent_)
      .Property("children", &Node::children_)
      .StaticProperty("count", [] { return live_nodes; })
      .Doc("How many nodes exist in C++.")
      .Destroyable();
}

Node::Node(std::string name) : name_(std::move(name)) { ++live_nodes; }

Node::~Node() { --live_nodes; }

absl::Status Node::Add(Node& child) {
  for (const Node* above = this; above != nullptr; above = above->parent_) {
    if (above == &child) {
      return absl::InvalidArgumentError("a node cannot be its own ancestor");
    }
  }
  child.Detach();
  children_.push_back(&child);
  child.parent_ = this;
  return absl::OkStatus();
}

void Node::Detach() {
  const ahu::Ptr<Node> self = this;  // The parent may be its only owner.
  if (parent_ != nullptr) parent_->children_.remove(this);
  parent_.reset();
}

Node* Node::Find(const std::string& name) {
  if (name == name_) return this;
  for (Node* child : children_) {
    if (Node* found = child->Find(name)) return found;
  }
  return nullptr;
}

void Node::UpdateTree(double dt) {
  Update(dt);
  // A copy, since a script may change the list, or drop the child it runs in.
  const std::vector<ahu::Ptr<Node>> children(children_.begin(),
                                             children_.end());
  for (const ahu::Ptr<Node>& child : children) {
    if (child->parent_ == this) child->UpdateTree(dt);
  }
}

void Node::Update(double dt) {
  AHU_OVERRIDE(void, "update", dt);
  position = position + velocity * dt;
}

void Sprite::Bind(ahu::Class<Sprite>& c) {
  c.Doc("A node that is drawn, and can be hit.")
      .Constructor<>()
      .Constructor<std::string>()
      .Doc("Makes a sprite with no parent.", {"name"})
      .Field("layer", &Sprite::layer)
      .Method("hit", &Sprite::Hit)
      .Doc("Fires `onHit`.", {"damage"})
      .Event("onHit", &Sprite::on_hit_);
}

void Sprite::Hit(int damage) { on_hit_.Fire(damage); }

}  // namespace engine
