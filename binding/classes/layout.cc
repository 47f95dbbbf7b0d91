#include "ahu/binding/classes/layout.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "ahu/binding/classes/cache_entry.h"
#include "ahu/binding/classes/dynamic_properties.h"
#include "ahu/binding/classes/environments.h"
#include "ahu/binding/classes/layers.h"
#include "ahu/binding/classes/member_lookup.h"
#include "ahu/binding/classes/script_operators.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/from_lua/vm_path.h"
#include "ahu/binding/state/moving_view.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/types/name_hash.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// Among bases the first named wins, unless the other's member overrides it (in
// a diamond) or it is only a builtin or a layer's addition.
void Inherit(const MemberMap& base, MemberMap& members) {
  for (const auto& [name, named] : base) {
    const auto [found, added] = members.try_emplace(name, named);
    if (added) continue;
    const MemberInfo& held = found->second.first();
    const MemberInfo& offered = named.first();
    if (found->second.is_from_layer != named.is_from_layer) {
      if (!named.is_from_layer) found->second = named;
    } else if ((held.is_builtin && !offered.is_builtin) ||
               (held.is_builtin == offered.is_builtin &&
                offered.owner->IsA(*held.owner))) {
      found->second = named;
    }
  }
}

void Overlay(const MemberMap& own, MemberMap& members) {
  for (const auto& [name, named] : own) {
    const auto [found, added] = members.try_emplace(name, named);
    // Each class constructs itself, whatever its base did with `new`.
    const bool gives_way = named.first().is_builtin && name != "new" &&
                           !found->second.first().is_builtin &&
                           !found->second.is_from_layer;
    if (!added && !gives_way) found->second = named;
  }
}

void FillMemberTables(lua_State* state, RuntimeState& runtime,
                      MemberTables& tables, bool is_open) {
  const int methods = lua_gettop(state) + 1;
  const int getters = methods + 1;
  const int setters = methods + 2;
  const int key = methods + 3;
  for (int table = methods; table <= setters; ++table) lua_newtable(state);
  for (const auto& [name, named] : tables.members) {
    lua_pushlstring(state, name.data(), name.size());

    const auto store = [&](int table, MemberInfo* member) {
      lua_pushvalue(state, key);
      if (table == methods) {
        member->value.Push(state);
      } else {
        lua_pushlightuserdata(state, member);
      }
      lua_rawset(state, table);
    };
    if (MemberInfo* property = named.property.get()) {
      if (property->is_readable()) store(getters, property);
      if (property->is_writable()) store(setters, property);
    }
    if (named.method != nullptr) store(methods, named.method.get());
    tables.Add(CacheEntry(state, *tables.owner, named, is_open));
    lua_pop(state, 1);
  }
  tables.setters.Set(runtime, state);
  tables.getters.Set(runtime, state);
  tables.methods.Set(runtime, state);
}

bool HasOnlyMethods(const Layout& layout) {
  return !layout.is_open && !layout.operators.contains(kGetItem) &&
         !HasDynamicProperties(layout) &&
         std::ranges::all_of(layout.instance.members, [](const auto& entry) {
           return entry.second.property == nullptr;
         });
}

// Lets the methods table serve as __index, which is faster than any function.
// What it lacks goes to `fallback`, closed over the tables once installed.
// [-0, +0, m]
void SetFallback(lua_State* state, const MemberTables& tables,
                 lua_CFunction fallback, MemberTables& installed,
                 PathFunction in_vm = nullptr) {
  tables.methods.Push(state);
  lua_createtable(state, 0, 1);
  PushLookup(state, *tables.owner->runtime, installed, fallback, in_vm);
  lua_setfield(state, -2, "__index");
  lua_setmetatable(state, -2);
  lua_pop(state, 1);
}

void AddOverrides(const MemberTables& tables, Layout& layout) {
  for (const auto& [name, named] : tables.members) {
    // A layer overrides nothing in the classes beneath it.
    if (named.first().is_callable && !named.is_from_layer) {
      // A flat_hash_map that throws as it grows is left broken.
      if (layout.script_methods.empty()) {
        layout.script_methods = decltype(layout.script_methods)(
            2 *
            (layout.instance.members.size() + layout.statics.members.size()));
      }
      layout.script_methods[HashName(name)] = &named.first();
    }
  }
}

std::uint64_t ScriptNameBits(const Layout& layout) {
  std::uint64_t bits = 0;
  for (const auto& [hash, member] : layout.script_methods)
    bits |= NameBit(hash);
  return bits;
}

bool NeedsScriptState(const BoundClass& value_type) {
  for (std::size_t position = 0; position < value_type.bases.size();
       ++position) {
    if (value_type.base(position).has_script_state) return true;
  }
  return HasFinalizer(value_type) ||
         std::ranges::any_of(
             value_type.declared.instance, [](const auto& entry) {
               const MemberInfo* property = entry.second.property.get();
               return property != nullptr && property->getter != nullptr &&
                      (IsInPlace(*property->getter->result) ||
                       property->getter->keeps_container != 0);
             });
}

bool HasKeepingPolicy(const Callable& callable) {
  return (callable.policies != nullptr &&
          std::ranges::any_of(*callable.policies,
                              [](const Policy& policy) {
                                return policy.kind == Policy::Kind::kKeeps ||
                                       policy.kind == Policy::Kind::kKeepsLast;
                              })) ||
         std::ranges::any_of(callable.overloads, [&](const auto& overload) {
           return overload.get() != &callable && HasKeepingPolicy(*overload);
         });
}

// Whether it, a base or one of its fields has a way to store a pointer.
bool IsBoundToKeep(const BoundClass& value_type) {
  for (std::size_t position = 0; position < value_type.bases.size();
       ++position) {
    if (value_type.base(position).may_keep) return true;
  }
  for (const auto& [name, named] : value_type.declared.instance) {
    const MemberInfo& member = named.first();
    for (const Callable* callable : {member.call.get(), member.setter.get()}) {
      if (callable != nullptr && HasKeepingPolicy(*callable)) return true;
    }
    if (member.getter == nullptr || !IsInPlace(*member.getter->result))
      continue;
    const BoundClass* field =
        value_type.runtime->FindClass(member.getter->result->descriptor);
    if (field != nullptr && field->may_keep) return true;
  }
  return false;
}

}  // namespace

Layout Flatten(BoundClass& type,
               absl::FunctionRef<const Layout&(const BoundClass&)> layout_of) {
  type.has_script_state =
      type.kind() == ClassKind::kValue && NeedsScriptState(type);
  if (type.kind() == ClassKind::kValue && IsBoundToKeep(type))
    type.may_keep = true;
  Layout layout;
  for (std::size_t position = 0; position < type.bases.size(); ++position) {
    const Layout& base = layout_of(type.base(position));
    Inherit(base.instance.members, layout.instance.members);
    Inherit(base.statics.members, layout.statics.members);
    Inherit(base.operators, layout.operators);
    layout.is_open = layout.is_open || base.is_open;
  }
  for (const Declarations* own : {&type.declared, &type.scripted}) {
    Overlay(own->instance, layout.instance.members);
    Overlay(own->statics, layout.statics.members);
    Overlay(own->operators, layout.operators);
    layout.is_open = layout.is_open || own->is_open;
  }
  AddFromLayers(type, layout);
  layout.statics.is_static = true;
  if (const NamedMembers* named = FindMembers(layout.statics.members, "new")) {
    layout.constructor = named->method.get();
  }
  layout.has_script_constructor = type.scripted.statics.contains("new");
  for (MemberTables* tables : {&layout.instance, &layout.statics}) {
    tables->owner = &type;
    // Whether an unknown name can only be a script field.
    const bool is_open =
        layout.is_open && !tables->is_static && !HasDynamicProperties(layout);
    static_cast<MemberCache&>(*tables) = MemberCache(
        tables->members.size(), is_open ? kAhuOpenField : kAhuDecline);
    tables->classes = &type.runtime->classes().tags();
    tables->nil_stand_in = NilStandIn();
    tables->locate = LocateForVm;
  }
  AddOverrides(layout.instance, layout);
  // A singleton's members are used on its class, and overridden there.
  if (type.kind() == ClassKind::kSingleton)
    AddOverrides(layout.statics, layout);
  return layout;
}

void FillTables(lua_State* state, BoundClass& type, Layout& layout) {
  FillMemberTables(state, *type.runtime, layout.instance, layout.is_open);
  FillMemberTables(state, *type.runtime, layout.statics, false);
  SetFallback(state, layout.statics, IndexClass, type.layout.statics,
              &AhuVmPath::index_class);
  if (HasOnlyMethods(layout)) {
    SetFallback(state, layout.instance, IndexMiss, type.layout.instance);
  }
}

void Install(BoundClass& type, Layout& layout) {
  std::swap(type.layout, layout);
  type.layout.instance.class_tag = type.class_tag;
  type.script_name_bits = ScriptNameBits(type.layout);
  PointMetatables(type);
}

void PointMetatables(BoundClass& type) {
  const Layout& layout = type.layout;
  lua_State* scratch = type.runtime->scratch();
  constexpr int kMetatable = 1;
  constexpr int kClassMetatable = 3;
  constexpr int kStaticMethods = 4;
  type.metatable.Push(scratch);
  (HasOnlyMethods(layout) ? layout.instance.methods : type.index_function)
      .Push(scratch);
  lua_setfield(scratch, kMetatable, "__index");  // The key is there already.
  if (const AhuVmPath* path = type.runtime->path()) {
    path->attach(scratch, &type.layout.instance);
  }

  type.table.Push(scratch);
  lua_getmetatable(scratch, -1);
  layout.statics.methods.Push(scratch);
  if (type.draft != nullptr) {  // Every read must see the draft.
    lua_getmetatable(scratch, kStaticMethods);
    lua_getfield(scratch, -1, "__index");
  }
  lua_setfield(scratch, kClassMetatable, "__index");
  lua_settop(scratch, 0);
}

absl::Status Redeclare(BoundClass& type, Declarations scripted,
                       absl::FunctionRef<void(lua_State*)> last_step) {
  RuntimeState& runtime = *type.runtime;
  return ChangeClasses(runtime, [&] {
    const BoundClass& lowest = UnderLayers(type);
    PinRelatives(lowest);
    std::map<std::size_t, Layout> fresh;  // By id, so bases come first.
    {
      std::swap(type.scripted, scripted);
      const absl::Cleanup restore = [&] { std::swap(type.scripted, scripted); };
      for (std::size_t id = lowest.id; id < runtime.classes().size(); ++id) {
        if (!runtime.ClassAt(id).IsA(lowest)) continue;
        Layout layout = Flatten(
            runtime.ClassAt(id), [&](const BoundClass& base) -> const Layout& {
              const auto found = fresh.find(base.id);
              return found == fresh.end() ? base.layout : found->second;
            });
        fresh.emplace(id, std::move(layout));
      }
    }
    lua_State* state = runtime.main();
    absl::Status status = Protect(state, 0, 0, [&] {
      for (auto& [id, layout] : fresh)
        FillTables(state, runtime.ClassAt(id), layout);
      for (auto& [id, layout] : fresh)
        AddMetamethods(state, runtime.ClassAt(id), layout);
      last_step(state);
    });
    for (const auto& [id, layout] : fresh) {
      const BoundClass& changed = runtime.ClassAt(id);
      status.ok() ? SwitchMetamethods(changed, changed.layout, layout)
                  : SwitchMetamethods(changed, layout, changed.layout);
    }
    if (!status.ok()) return status;

    std::swap(type.scripted, scripted);
    bool instances_need_bits = false;
    for (auto& [id, layout] : fresh) {
      BoundClass& changed = runtime.ClassAt(id);
      const std::uint64_t bits = ScriptNameBits(layout);
      instances_need_bits = instances_need_bits ||
                            ((bits & ~changed.script_name_bits) != 0 &&
                             (changed.has_instances || !changed.is_script));
      Install(changed, layout);
    }
    if (instances_need_bits) {
      runtime.ForEachObject([](ObjectRecord& record) {
        record.flags |= record.type->script_name_bits;
      });
    }
    return status;
  });
}

absl::Status ChangeClasses(RuntimeState& runtime,
                           absl::FunctionRef<absl::Status()> change) {
  if (runtime.refuses_binding()) return RuntimeClosed();
  if (std::exchange(runtime.changing_classes(), true)) {
    return absl::FailedPreconditionError(
        "a class cannot be changed in the middle of changing another");
  }
  const absl::Cleanup done = [&] { runtime.changing_classes() = false; };
  absl::Status status = Catch([&] {
    ForgetCollectedClasses(runtime);
    return change();
  });
  ReleaseDroppedClasses(runtime);
  return status;
}

}  // namespace ahu::internal
