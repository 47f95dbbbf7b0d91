#include "ahu/examples/engine/scene.h"

#include <utility>

#include "ahu/ahu.h"
#include "ahu/examples/engine/node.h"

namespace engine {

void Scene::Bind(ahu::Class<Scene>& c) {
  c.Property("root", &Scene::root)
      .Method("recycle", &Scene::Recycle)
      .Doc("Takes a node out of the graph, and keeps it in a pool.", {"node"})
      .Method("reuse", &Scene::Reuse)
      .Doc("Takes the latest node out of the pool.");
}

void Scene::Recycle(Node& node) {
  pool_.emplace_back(&node);
  node.Detach();
}

ahu::Ptr<Node> Scene::Reuse() {
  if (pool_.empty()) return nullptr;
  ahu::Ptr<Node> node = std::move(pool_.back());
  pool_.pop_back();
  return node;
}

}  // namespace engine
