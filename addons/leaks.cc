#include "ahu/addons/leaks.h"

#include <algorithm>
#include <cstdio>
#include <memory>
#include <set>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "ahu/addons/heap_graph.h"
#include "ahu/addons/heap_picture.h"
#include "ahu/binding/runtime.h"
#include "ahu/binding/text.h"
#include "ahu/binding/vm.h"
#include "ahu/binding/call_stack.h"
#include <optional>

namespace ahu {
namespace internal {
namespace {

class SiteTracker final : public HeapObserver {
 public:
  // Nothing else observes a heap.
  static const SiteTracker* Of(const Vm& vm) {
    return static_cast<const SiteTracker*>(vm.observer());
  }

  void OnBind(lua_State* state, const Peer& peer) override {
    sites_[&peer] = &*names_.insert(CurrentSite(state)).first;
  }
  void OnUnbind(const Peer& peer) override { sites_.erase(&peer); }

  std::string SiteOf(const Peer& peer) const {
    const auto found = sites_.find(&peer);
    return found == sites_.end() ? " from before tracking" : *found->second;
  }

 private:
  static std::string CurrentSite(lua_State* state) {
    const std::optional<ScriptLine> line = NearestScriptLine(state);
    if (!line.has_value()) return " from C++";
    return absl::StrCat(" at ", BriefMessage(line->frame.short_src), ":",
                        line->frame.currentline);
  }

  std::set<std::string> names_;
  absl::flat_hash_map<const Peer*, const std::string*> sites_;
};

// A destructor may let go of more objects, which takes another collection.
void CollectAll(Runtime& lua) {
  const auto count = [&] {
    std::size_t objects = 0;
    Vm::Of(lua)->ForEachObject([&](const Peer&) { ++objects; });
    return objects;
  };
  // Two idle rounds, since what a finalized table held goes a round later.
  for (int idle = 0; idle < 2;) {
    const std::size_t before = count();
    lua.CollectGarbage();
    idle = count() < before ? 0 : idle + 1;
  }
}

ObjectCounts Count(const Vm& vm, const SiteTracker* sites) {
  ObjectCounts counts;
  vm.ForEachObject([&](const Peer& peer) {
    const std::string name = ClassNameOf(peer);
    if (name.empty()) return;
    ++counts[sites == nullptr ? name : name + sites->SiteOf(peer)];
  });
  return counts;
}

std::string PathText(const HeapGraph& graph, std::size_t target) {
  std::vector<const HeapNode*> nodes;
  for (std::size_t id = target; id != kNoNode; id = graph.nodes[id].parent) {
    nodes.push_back(&graph.nodes[id]);
  }
  std::ranges::reverse(nodes);
  std::string path = nodes[0]->name;
  for (std::size_t step = 1; step < nodes.size(); ++step) {
    const HeapNode& node = *nodes[step];
    AppendLink(path, nodes[step - 1]->links[node.parent_link]);
    if (node.object != nullptr) absl::StrAppend(&path, " -> ", node.name);
  }
  return path;
}

std::string RetainedReport(const Vm& vm) {
  const SiteTracker* sites = SiteTracker::Of(vm);
  std::map<std::string, int> lines;
  vm.ForEachObject([&](const Peer& peer) {
    const int count = peer.object->ref_count();
    if (count == 0) return;
    ++lines[absl::StrCat(ClassNameOf(peer),
                         sites == nullptr ? "" : sites->SiteOf(peer),
                         " (count ", count, ")")];
  });
  std::string report = "ahu: still retained from C++ as the runtime closes:\n";
  for (const auto& [line, objects] : lines) {
    absl::StrAppend(&report, "  ", objects, " x ", line, "\n");
  }
  return report;
}

}  // namespace
}  // namespace internal

using internal::SiteTracker;
using internal::Vm;

absl::StatusOr<ObjectCounts> CountObjects(Runtime& lua) {
  if (!lua.status().ok()) return lua.status();
  internal::CollectAll(lua);
  return internal::Count(*Vm::Of(lua), nullptr);
}

absl::StatusOr<ObjectCounts> CountObjectsBySite(Runtime& lua) {
  if (!lua.status().ok()) return lua.status();
  internal::CollectAll(lua);
  const SiteTracker* sites = SiteTracker::Of(*Vm::Of(lua));
  if (sites == nullptr) {
    return absl::FailedPreconditionError("ahu: site tracking is off");
  }
  return internal::Count(*Vm::Of(lua), sites);
}

absl::Status TrackSites(Runtime& lua, bool on) {
  if (!lua.status().ok()) return lua.status();
  Vm& vm = *Vm::Of(lua);
  if (on != (vm.observer() != nullptr)) {
    vm.set_observer(on ? std::make_unique<SiteTracker>() : nullptr);
  }
  return absl::OkStatus();
}

ObjectCounts DiffCounts(const ObjectCounts& before, const ObjectCounts& after) {
  ObjectCounts changes = after;
  for (const auto& [name, count] : before) {
    // A script may pass any integers. They wrap around, as in Lua.
    changes[name] = static_cast<std::int64_t>(
        static_cast<std::uint64_t>(changes[name]) - count);
  }
  std::erase_if(changes, [](const auto& entry) { return entry.second == 0; });
  return changes;
}

absl::StatusOr<std::string> WhyAlive(Runtime& lua, const Object& object) {
  if (!lua.status().ok()) return lua.status();
  const internal::Peer* peer = internal::Access::PeerOf(object);
  if (peer != nullptr && &Vm::Of(*peer) != Vm::Of(lua)) {
    return absl::InvalidArgumentError(
        "ahu: the object belongs to another runtime");
  }
  if (object.ref_count() > 0 || object.is_lent()) {
    return internal::RootReason(object);
  }
  const absl::StatusOr<internal::HeapGraph> graph =
      internal::CaptureHeap(*Vm::Of(lua));
  if (!graph.ok()) return graph.status();
  // The object may have been collected by now: only its address is used.
  for (const std::size_t node : graph->reached) {
    if (graph->nodes[node].object == &object)
      return internal::PathText(*graph, node);
  }
  return "unreachable";
}

absl::StatusOr<std::string> ObjectGraph(Runtime& lua) {
  if (!lua.status().ok()) return lua.status();
  internal::CollectAll(lua);
  absl::StatusOr<internal::HeapGraph> graph =
      internal::CaptureHeap(*Vm::Of(lua));
  if (!graph.ok()) return graph.status();
  return DrawHeap(*std::move(graph));
}

absl::Status ReportAtClose(Runtime& lua,
                           std::function<void(const std::string&)> sink) {
  if (!lua.status().ok()) return lua.status();
  if (sink == nullptr) {
    sink = [](const std::string& text) { std::fputs(text.c_str(), stderr); };
  }
  Vm* vm = Vm::Of(lua);
  // The handler is called once for each object. The first call reports all.
  auto& handler = vm->options().retained_handler;
  handler = [vm, sink = std::move(sink), earlier = std::move(handler)](
                std::string_view name, int count) mutable {
    if (sink != nullptr) {
      std::exchange(sink, nullptr)(internal::RetainedReport(*vm));
    }
    if (earlier != nullptr) earlier(name, count);
  };
  return absl::OkStatus();
}

}  // namespace ahu
