// The engine's own hold on nodes.

#ifndef AHU_EXAMPLES_ENGINE_SCENE_H_
#define AHU_EXAMPLES_ENGINE_SCENE_H_

#include <vector>

#include "ahu/core/make.h"
#include "ahu/core/object.h"
#include "ahu/core/ptr.h"
#include "ahu/examples/engine/node.h"

namespace engine {

// An engine system, so its pointers are roots.
class Scene : public ahu::Object {
  AHU_SINGLETON(Scene, ahu::Object);

 public:
  Node& root() const { return *root_; }

  // Takes a node out of the graph, and keeps it for Reuse().
  void Recycle(Node& node);

  // The node that was recycled last, or null.
  ahu::Ptr<Node> Reuse();

 private:
  ahu::Ptr<Node> root_ = ahu::Make<Node>("root");
  std::vector<ahu::Ptr<Node>> pool_;
};

}  // namespace engine

#endif  // AHU_EXAMPLES_ENGINE_SCENE_H_
