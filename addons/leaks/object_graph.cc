#include "ahu/addons/leaks/object_graph.h"

#include <algorithm>
#include <tuple>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/addons/support/lua_syntax.h"
#include "ahu/binding/state/function_object.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/binding/to_lua/lua_call.h"
#include "ahu/core/objects/parts.h"
#include "ahu/core/objects/stand_in.h"
#include "ahu/refs/store/protect.h"
#include "ahu/refs/store/value_graph.h"

namespace ahu::internal {
namespace {

using Kind = GraphLink::Kind;
using Root = GraphNode::Root;

// Whether the thread is running, or waits for one that it resumed.
bool IsActive(lua_State* thread) {
  lua_Debug call;
  return lua_status(thread) == LUA_OK && lua_getstack(thread, 0, &call) != 0;
}

// Copies values and references, inside one protected call. Only Intern() and
// ForEachReference() can raise, so no string may be pending when they run.
class Copier {
 public:
  Copier(RuntimeState& runtime, std::vector<GraphNode>& nodes)
      : runtime_(runtime), state_(runtime.main()), nodes_(nodes) {}

  // The frame holds the values that the host has on its stack.
  void Copy() {
    const int host_values = lua_gettop(state_);
    lua_newtable(state_);  // The last step that can run a finalizer.
    values_ = lua_gettop(state_);
    AddRetained();
    lua_pushglobaltable(state_);
    MakeRoot(Pop(), "_G", Root::kLasting);
    AddEnvironments();
    AddClasses();
    AddHandles();
    lua_pushvalue(state_, LUA_REGISTRYINDEX);
    MakeRoot(Pop(), "registry", Root::kRegistry);
    const std::size_t host = AddRoot("on the host's stack", Root::kStack);
    for (int index = 1; index <= host_values; ++index) {
      lua_pushvalue(state_, index);
      LinkRoot(host);
    }
    for (std::size_t node = 0; node < nodes_.size(); ++node) Expand(node);
  }

 private:
  const ObjectRecord* RecordAt(int index) const {
    const UserdataHeader* header = runtime_.classes().ToHeader(state_, index);
    if (header == nullptr ||
        (header->record->flags & InstanceRecord::kIsObject) == 0)
      return nullptr;
    const auto* record = static_cast<const ObjectRecord*>(header->record);
    return record->object == nullptr ? nullptr : record;
  }

  // The node of the value at `index`, or none if it holds nothing. [-0, +0, m]
  std::size_t Intern(int index) {
    if (lua_type(state_, index) < LUA_TTABLE) return kNoNode;
    const auto [found, added] =
        ids_.try_emplace(lua_topointer(state_, index), nodes_.size());
    const std::size_t node = found->second;
    if (!added) return node;
    nodes_.push_back({.name = luaL_typename(state_, index)});
    lua_State* thread = lua_tothread(state_, index);
    if (thread != nullptr && IsActive(thread)) {
      MakeRoot(node, thread == state_ ? "main thread" : "running coroutine",
               Root::kStack);
    } else if (const ObjectRecord* record = RecordAt(index)) {
      nodes_[node].name = ClassNameOf(*record);
      if (!nodes_[node].name.empty()) nodes_[node].object = record->object;
    }
    lua_pushvalue(state_, index);
    lua_rawseti(state_, values_, static_cast<lua_Integer>(node) + 1);
    return node;
  }

  // [-1, +0, m]
  std::size_t Pop() {
    const std::size_t node = Intern(lua_gettop(state_));
    lua_pop(state_, 1);
    return node;
  }

  void MakeRoot(std::size_t node, const char* name, Root root) {
    nodes_[node].name = name;
    nodes_[node].root = root;
  }

  std::size_t AddRoot(std::string name, Root root = Root::kLasting) {
    nodes_.push_back({.name = std::move(name), .root = root});
    return nodes_.size() - 1;
  }

  void Link(std::size_t from, std::size_t to, Kind kind, std::string label = {},
            std::size_t weak_key = kNoNode) {
    if (to == kNoNode) return;
    nodes_[from].links.push_back({kind, std::move(label), to, weak_key});
  }

  // Links a root to the value on top of the stack. [-1, +0, m]
  void LinkRoot(std::size_t root) {
    const std::size_t to = Intern(lua_gettop(state_));
    std::string label;
    if (lua_isfunction(state_, -1)) {
      label = FunctionName(-1);
    } else if (RecordAt(-1) == nullptr) {
      label = luaL_typename(state_, -1);
    }
    Link(root, to, Kind::kRoot, std::move(label));
    lua_pop(state_, 1);
  }

  void AddRetained() {
    runtime_.ForEachObject([&](const ObjectRecord& record) {
      own_entries_.insert({record.page->strong, record.hot});
      const Object& object = *record.object;
      if (!record.is_owned_by_cpp()) return;
      // A condemned object that C++ has just retained may have no userdata.
      if (!ObjectTable::PushUserdata(state_, record)) return;
      const std::size_t root = AddRoot(RootReason(object));
      LinkRoot(root);
    });
  }

  void AddEnvironments() {
    for (const EnvironmentState& environment : runtime_.environments()) {
      if (environment.is_dropped()) continue;
      RefAccess::Push(state_, environment.globals);
      const std::string name =
          absl::StrCat("environment '", Brief(environment.name), "'");
      MakeRoot(Pop(), name.c_str(), Root::kLasting);
    }
  }

  void AddClasses() {
    for (std::size_t id = 0; id < runtime_.classes().size(); ++id) {
      const BoundClass& type = runtime_.ClassAt(id);
      // That of a dropped environment lasts only while something else uses it.
      const std::size_t root =
          AddRoot("class " + Brief(type.full_name),
                  type.table.is_collectable() ? Root::kStack : Root::kLasting);
      for (const MemberMap* members :
           {&type.scripted.instance, &type.scripted.statics}) {
        for (const auto& [name, named] : *members) {
          named.first().value.Push(state_);
          const std::size_t value = Pop();
          Link(root, value, Kind::kIndex, LuaIndex(name));
        }
      }
    }
  }

  void AddHandles() {
    const std::size_t root = AddRoot("held by a C++ handle");
    runtime_.refs().ForEach([&](Slot& slot) {
      own_entries_.insert(slot.hot);
      if (SlotTable::IsRooted(slot) && SlotTable::Push(state_, slot)) {
        LinkRoot(root);
      }
    });
  }

  void Expand(std::size_t node) {
    lua_rawgeti(state_, values_, static_cast<lua_Integer>(node) + 1);
    const int value = lua_gettop(state_);
    if (nodes_[node].object == nullptr) {
      ForEachReference(state_, value, [&](const Reference& reference) {
        if (!IsHidden(node, value, reference)) AddReference(node, reference);
      });
    } else if (lua_getiuservalue(state_, value, 1) == LUA_TTABLE) {
      ForEachReference(state_, -1, [&](const Reference& reference) {
        AddScriptState(node, reference);
      });
    }
    lua_settop(state_, values_);
  }

  // Whether the reference is an artefact of Ahu's, or of the question itself.
  bool IsHidden(std::size_t node, int value, const Reference& reference) const {
    switch (nodes_[node].root) {
      case Root::kRegistry:
        return reference.kind == Reference::Kind::kValue &&
               lua_isinteger(state_, reference.key) != 0 &&
               own_entries_.contains(lua_tointeger(state_, reference.key));
      case Root::kStack:
        return (reference.level == 0 &&
                lua_tothread(state_, value) == state_) ||
               (reference.kind == Reference::Kind::kTemporary &&
                RecordAt(-1) != nullptr);
      default:
        return reference.kind == Reference::Kind::kMetatable &&
               runtime_.classes().ToHeader(state_, value) != nullptr;
    }
  }

  // See ObjectTable for the keys of a script state.
  void AddScriptState(std::size_t node, const Reference& reference) {
    const int key = lua_type(state_, reference.key);
    if (key == LUA_TSTRING) return AddReference(node, reference);
    const char* label = lua_isuserdata(state_, -1) ? "member" : "callback";
    if (lua_isthread(state_, -1)) label = "coroutine";
    if (key == LUA_TLIGHTUSERDATA) {
      if (!lua_istable(state_, -1)) return;  // A view, which leads only back.
      label = "fields";
    }
    if (key == LUA_TBOOLEAN) {
      label = lua_toboolean(state_, reference.key) != 0 ? "finalizer" : "whole";
    }
    if (const ObjectRecord* target = RecordAt(-1);
        target != nullptr && key == LUA_TNUMBER &&
        Parts::WholeOf(*target->object) == nodes_[node].object &&
        target->whole_ref == lua_tointeger(state_, reference.key)) {
      label = "part";
    }
    if (key == LUA_TUSERDATA) label = "pin";
    const std::size_t to = Intern(lua_gettop(state_));
    Link(node, to, Kind::kEdge, label);
  }

  void AddReference(std::size_t node, const Reference& reference) {
    const std::size_t to = Intern(lua_gettop(state_));
    const bool is_weak = reference.kind == Reference::Kind::kEphemeronValue;
    const std::size_t weak_key = is_weak ? Intern(reference.key) : kNoNode;
    const bool is_index = is_weak || reference.kind == Reference::Kind::kValue;
    Link(node, to, is_index ? Kind::kIndex : Kind::kScript, Label(reference),
         weak_key);
  }

  std::string Label(const Reference& reference) const {
    using enum Reference::Kind;
    switch (reference.kind) {
      case kKey:
        return "key";
      case kValue:
      case kEphemeronValue:
        if (lua_type(state_, reference.key) == LUA_TSTRING &&
            IsLuaName(StringAt(state_, reference.key))) {
          return LuaIndex(StringAt(state_, reference.key));
        }
        return absl::StrCat("[", KeyText(state_, reference.key), "]");
      case kMetatable:
        return "metatable";
      case kUpvalue:
        return *reference.name == '\0'
                   ? absl::StrCat("upvalue ", reference.number)
                   : absl::StrCat("upvalue '", Brief(reference.name), "'");
      case kUserValue:
        return absl::StrCat("user value ", reference.number);
      case kFunction:
        return FunctionName(-1);
      case kLocal:
        return absl::StrCat("local '", Brief(reference.name), "' of ",
                            FunctionName(reference.function));
      case kVararg:
        return absl::StrCat("vararg ", reference.number, " of ",
                            FunctionName(reference.function));
      case kTemporary:
        return absl::StrCat("temporary of ", FunctionName(reference.function));
      case kStackSlot:
        break;
    }
    return absl::StrCat("stack slot ", reference.number);
  }

  // As in a traceback.
  std::string FunctionName(int index) const {
    lua_Debug function;
    lua_pushvalue(state_, index);
    lua_getinfo(state_, ">S", &function);
    if (function.linedefined < 0) return "a C function";
    if (function.linedefined == 0) return Brief(function.short_src);
    return absl::StrCat("function <", Brief(function.short_src), ":",
                        function.linedefined, ">");
  }

  RuntimeState& runtime_;
  lua_State* state_;
  std::vector<GraphNode>& nodes_;
  int values_ = 0;  // A table of the value of each node.
  std::unordered_map<const void*, std::size_t> ids_;
  std::unordered_set<lua_Integer> own_entries_;  // In the registry.
};

// A breadth-first search from each kind of root in turn.
void FindPaths(ObjectGraph& graph) {
  std::vector<GraphNode>& nodes = graph.nodes;
  // By weak key, the links that wait for it: a node and one of its links.
  using Step = std::pair<std::size_t, std::size_t>;
  std::unordered_map<std::size_t, std::vector<Step>> waiting;
  std::size_t next = 0;
  for (const Root root : {Root::kLasting, Root::kRegistry, Root::kStack}) {
    const auto reach = [&](std::size_t node, Step step) {
      if (nodes[node].reached_from != Root::kNone) return;
      nodes[node].reached_from = root;
      std::tie(nodes[node].parent, nodes[node].parent_link) = step;
      graph.reached.push_back(node);
    };
    for (std::size_t node = 0; node < nodes.size(); ++node) {
      if (nodes[node].root == root) reach(node, {kNoNode, 0});
    }
    for (; next < graph.reached.size(); ++next) {
      const std::size_t node = graph.reached[next];
      for (std::size_t each = 0; each < nodes[node].links.size(); ++each) {
        const GraphLink& link = nodes[node].links[each];
        if (link.weak_key == kNoNode ||
            nodes[link.weak_key].reached_from != Root::kNone) {
          reach(link.to, {node, each});
        } else {
          waiting[link.weak_key].emplace_back(node, each);
        }
      }
      if (const auto woken = waiting.extract(node)) {
        for (const Step& step : woken.mapped()) {
          reach(nodes[step.first].links[step.second].to, step);
        }
      }
    }
  }
}

}  // namespace

absl::StatusOr<ObjectGraph> CaptureHeap(RuntimeState& runtime) {
  if (absl::Status status = CheckCanCall(&runtime); !status.ok()) return status;
  runtime.TracePending();
  runtime.SettleRescues();
  lua_State* state = runtime.main();
  const int host_values = IsActive(state) ? 0 : lua_gettop(state);
  if (lua_checkstack(state, host_values + kCallSlots) == 0) {
    return StackExhausted();
  }
  for (int index = 1; index <= host_values; ++index)
    lua_pushvalue(state, index);
  ObjectGraph graph;
  Copier copier(runtime, graph.nodes);
  absl::Status status = Protect(state, host_values, 0, [&] { copier.Copy(); });
  if (!status.ok()) return status;
  for (GraphNode& node : graph.nodes) {
    std::erase_if(node.links, [&](const GraphLink& link) {
      return graph.nodes[link.to].root != Root::kNone;
    });
    std::ranges::sort(node.links, {}, [](const GraphLink& link) {
      return std::tie(link.label, link.to);
    });
  }
  FindPaths(graph);
  return graph;
}

void AppendLink(std::string& path, const GraphLink& link) {
  const bool arrow = link.kind != Kind::kIndex && !link.label.empty();
  absl::StrAppend(&path, arrow && !path.empty() ? " -> " : "", link.label);
}

std::string ClassNameOf(const ObjectRecord& record) {
  if (record.type->descriptor == DescriptorOf<FunctionObject>() ||
      StandIn::IsHidden(*record.object))
    return "";
  if (record.type->id == 0) {
    return ShortName(*Access::IdentityOf(*record.object).type);
  }
  return static_cast<const BoundClass*>(record.type)->full_name;
}

std::string RootReason(const Object& object) {
  if (object.ref_count() == 0) return "lent by C++";
  const ObjectRecord* record = Access::RecordOf(object);
  const BoundClass* type =
      record == nullptr
          ? nullptr
          : RuntimeState::Of(*record).FindClass(record->type->descriptor);
  if (type != nullptr && type->singleton.get() == &object &&
      object.ref_count() == 1) {
    return "singleton";
  }
  return absl::StrCat("retained from C++ (count ", object.ref_count(), ")");
}

}  // namespace ahu::internal
