#include "ahu/addons/leaks.h"

#include <algorithm>
#include <cstdio>
#include <memory>
#include <optional>
#include <set>
#include <string_view>
#include <unordered_map>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "ahu/addons/leaks/object_graph.h"
#include "ahu/addons/leaks/picture.h"
#include "ahu/binding/runtime.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/call_stack.h"
#include "ahu/binding/support/text.h"

namespace ahu {
namespace internal {
namespace {

class SiteTracker final : public ObjectObserver {
 public:
  // Nothing else observes the objects.
  static const SiteTracker* Of(const RuntimeState& runtime) {
    return static_cast<const SiteTracker*>(runtime.observer());
  }

  void OnBind(lua_State* state, const ObjectRecord& record) override {
    sites_[&record] = &*names_.insert(CurrentSite(state)).first;
  }
  void OnConstruct(lua_State* state, const ObjectRecord& record) override {
    OnBind(state, record);
  }
  void OnUnbind(const ObjectRecord& record) override { sites_.erase(&record); }

  std::string SiteOf(const ObjectRecord& record) const {
    const auto found = sites_.find(&record);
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
  std::unordered_map<const ObjectRecord*, const std::string*> sites_;
};

// A destructor may let go of more objects, which takes another collection.
void CollectAll(Runtime& lua) {
  const auto count = [&] {
    std::size_t objects = 0;
    RuntimeState::Of(lua)->ForEachObject(
        [&](const ObjectRecord&) { ++objects; });
    return objects;
  };
  // Two idle rounds, since what a finalized table held goes a round later.
  for (int idle = 0; idle < 2;) {
    const std::size_t before = count();
    lua.CollectGarbage();
    idle = count() < before ? 0 : idle + 1;
  }
}

ObjectCounts Count(const RuntimeState& runtime, const SiteTracker* sites) {
  ObjectCounts counts;
  runtime.ForEachObject([&](const ObjectRecord& record) {
    const std::string name = ClassNameOf(record);
    if (name.empty()) return;
    ++counts[sites == nullptr ? name : name + sites->SiteOf(record)];
  });
  return counts;
}

std::string PathText(const ObjectGraph& graph, std::size_t target) {
  std::vector<const GraphNode*> nodes;
  for (std::size_t id = target; id != kNoNode; id = graph.nodes[id].parent) {
    nodes.push_back(&graph.nodes[id]);
  }
  std::ranges::reverse(nodes);
  std::string path = nodes[0]->name;
  for (std::size_t step = 1; step < nodes.size(); ++step) {
    const GraphNode& node = *nodes[step];
    AppendLink(path, nodes[step - 1]->links[node.parent_link]);
    if (node.object != nullptr) absl::StrAppend(&path, " -> ", node.name);
  }
  return path;
}

std::string RetainedReport(const RuntimeState& runtime) {
  const SiteTracker* sites = SiteTracker::Of(runtime);
  std::map<std::string, int> lines;
  runtime.ForEachObject([&](const ObjectRecord& record) {
    const int count = record.object->ref_count();
    if (count == 0) return;
    ++lines[absl::StrCat(ClassNameOf(record),
                         sites == nullptr ? "" : sites->SiteOf(record),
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

using internal::RuntimeState;
using internal::SiteTracker;

absl::StatusOr<ObjectCounts> CountObjects(Runtime& lua) {
  if (!lua.status().ok()) return lua.status();
  internal::CollectAll(lua);
  return internal::Count(*RuntimeState::Of(lua), nullptr);
}

absl::StatusOr<ObjectCounts> CountObjectsBySite(Runtime& lua) {
  if (!lua.status().ok()) return lua.status();
  internal::CollectAll(lua);
  const SiteTracker* sites = SiteTracker::Of(*RuntimeState::Of(lua));
  if (sites == nullptr) {
    return absl::FailedPreconditionError("ahu: site tracking is off");
  }
  return internal::Count(*RuntimeState::Of(lua), sites);
}

absl::Status TrackSites(Runtime& lua, bool on) {
  if (!lua.status().ok()) return lua.status();
  RuntimeState& runtime = *RuntimeState::Of(lua);
  if (on != (runtime.observer() != nullptr)) {
    runtime.set_observer(on ? std::make_unique<SiteTracker>() : nullptr);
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
  const internal::ObjectRecord* record = internal::Access::RecordOf(object);
  if (record != nullptr &&
      &RuntimeState::Of(*record) != RuntimeState::Of(lua)) {
    return absl::InvalidArgumentError(
        "ahu: the object belongs to another runtime");
  }
  if (record != nullptr ? record->is_owned_by_cpp()
                        : object.ref_count() > 0 || object.is_lent()) {
    return internal::RootReason(object);
  }
  const absl::StatusOr<internal::ObjectGraph> graph =
      internal::CaptureHeap(*RuntimeState::Of(lua));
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
  absl::StatusOr<internal::ObjectGraph> graph =
      internal::CaptureHeap(*RuntimeState::Of(lua));
  if (!graph.ok()) return graph.status();
  return DrawHeap(*std::move(graph));
}

absl::Status ReportAtClose(Runtime& lua,
                           std::function<void(const std::string&)> sink) {
  if (!lua.status().ok()) return lua.status();
  if (sink == nullptr) {
    sink = [](const std::string& text) { std::fputs(text.c_str(), stderr); };
  }
  RuntimeState* runtime = RuntimeState::Of(lua);
  // The handler is called once for each object. The first call reports all.
  auto& handler = runtime->options().retained_handler;
  handler = [runtime, sink = std::move(sink), earlier = std::move(handler)](
                std::string_view name, int count) mutable {
    if (sink != nullptr) {
      std::exchange(sink, nullptr)(internal::RetainedReport(*runtime));
    }
    if (earlier != nullptr) earlier(name, count);
  };
  return absl::OkStatus();
}

}  // namespace ahu
