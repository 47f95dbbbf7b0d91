// Internal. A copy of what holds what in a runtime, for the leak tools.

#ifndef AHU_ADDONS_LEAKS_OBJECT_GRAPH_H_
#define AHU_ADDONS_LEAKS_OBJECT_GRAPH_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ahu/binding/state/runtime_state.h"

namespace ahu::internal {

inline constexpr std::size_t kNoNode = SIZE_MAX;

struct GraphLink {
  enum class Kind : std::uint8_t {
    kRoot,    // C++ holds it.
    kEdge,    // An edge, in an object's script state.
    kIndex,   // A table's entry or a script field: `.name`, `[3]`.
    kScript,  // Any other reference between Lua values.
  };

  Kind kind = Kind::kScript;
  std::string label;
  std::size_t to = kNoNode;
  std::size_t weak_key = kNoNode;  // The link holds only while this lives.
};

// A Lua value, or a reason that C++ holds some.
struct GraphNode {
  // Paths start from the earliest kind of root that they can. The registry has
  // second copies of what classes hold, and a script that asks about an object
  // nearly always has it in a local.
  enum class Root : std::uint8_t { kLasting, kRegistry, kStack, kNone };

  std::string name;  // Of a root, a class or a Lua type.
  Root root = Root::kNone;
  const Object* object = nullptr;
  std::vector<GraphLink> links = {};  // None leads to a root.

  // The last step of a shortest path to it, and the root that starts the path.
  std::size_t parent = kNoNode;
  std::size_t parent_link = 0;
  Root reached_from = Root::kNone;
};

struct ObjectGraph {
  std::vector<GraphNode> nodes;
  // The nodes that a root leads to, nearest first and then by label.
  std::vector<std::size_t> reached;
};

// Runs no script, and no finalizer once it has begun to look.
absl::StatusOr<ObjectGraph> CaptureHeap(RuntimeState& runtime);

// Extends the text of a path by one link.
void AppendLink(std::string& path, const GraphLink& link);

// The name of the object's class, or empty for one of Ahu's own.
std::string ClassNameOf(const ObjectRecord& record);

// Why C++ roots an object whose count is not 0, or that is lent.
std::string RootReason(const Object& object);

}  // namespace ahu::internal

#endif  // AHU_ADDONS_LEAKS_OBJECT_GRAPH_H_
