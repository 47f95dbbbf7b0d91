// The scene graph. This header needs only Ahu's light core headers.

#ifndef AHU_EXAMPLES_ENGINE_NODE_H_
#define AHU_EXAMPLES_ENGINE_NODE_H_

#include <string>

#include "absl/status/status.h"
#include "ahu/core/event.h"
#include "ahu/core/member.h"
#include "ahu/core/object.h"
#include "ahu/examples/engine/vec2.h"

namespace engine {

class Node : public ahu::Object {
  AHU_FACTORY(Node, ahu::Object);

 public:
  explicit Node(std::string name = "node");
  ~Node() override;

  absl::Status Add(Node& child);
  void Detach();
  Node* Find(const std::string& name);

  // Updates this node, and then its children.
  void UpdateTree(double dt);
  virtual void Update(double dt);

  const std::string& name() const { return name_; }

  Vec2 position;
  Vec2 velocity;

 protected:
  void OnDestroy() override { Detach(); }

 private:
  std::string name_;
  ahu::Member<Node> parent_{this};
  ahu::MemberList<Node> children_{this};
};

enum class Layer { kBackground, kActors, kEffects };

class Sprite : public Node {
  AHU_FACTORY(Sprite, Node);

 public:
  using Node::Node;

  void Hit(int damage);

  Layer layer = Layer::kActors;

 private:
  ahu::Event<int> on_hit_{this};
};

}  // namespace engine

AHU_ENUM(engine::Layer);

#endif  // AHU_EXAMPLES_ENGINE_NODE_H_
