#include "ahu/binding/classes/registration.h"

#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "ahu/binding/classes/builder.h"
#include "ahu/binding/classes/builtins.h"
#include "ahu/binding/classes/layout.h"
#include "ahu/binding/classes/metatables.h"
#include "ahu/binding/from_lua/signature_checks.h"
#include "ahu/binding/state/class_marks.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

std::shared_ptr<MemberInfo> ForSingleton(const MemberInfo* member,
                                         BoundClass& type) {
  if (member == nullptr) return nullptr;
  std::shared_ptr<MemberInfo> copy =
      NewMember(type, member->kind, member->name);
  copy->doc = member->doc;
  for (const auto part :
       {&MemberInfo::call, &MemberInfo::getter, &MemberInfo::setter,
        &MemberInfo::add, &MemberInfo::remove, &MemberInfo::fire}) {
    if (member->*part != nullptr) {
      (*copy).*part = BindToSingleton(*(member->*part), type);
    }
  }
  if (member->raw != nullptr) {
    copy->raw = member->raw;
    copy->takes_singleton = true;
  }
  return copy;
}

// Shows a singleton's C++ members, inherited ones too, on its class table.
void AddSingletonMembers(BoundClass& type, const Layout& layout) {
  for (const auto& [name, named] : layout.instance.members) {
    const MemberInfo& first = named.first();
    if (first.is_builtin || first.kind == MemberKind::kScriptMethod ||
        first.is_script_data()) {
      continue;
    }
    type.declared.statics.try_emplace(
        name, NamedMembers{ForSingleton(named.method.get(), type),
                           ForSingleton(named.property.get(), type)});
  }
}

const Layout& CurrentLayout(const BoundClass& type) { return type.layout; }

// Pushes the table that `scope` names inside the one on top of the stack, in
// its place, creating what is missing. [-1, +1, e]
void DescendInto(lua_State* state, const RuntimeState& runtime,
                 const std::vector<std::string>& scope) {
  for (const std::string& name : scope) {
    lua_pushlstring(state, name.data(), name.size());
    lua_pushvalue(state, -1);
    if (lua_rawget(state, -3) == LUA_TNIL) {
      lua_pop(state, 1);
      lua_newtable(state);
      lua_pushvalue(state, -2);
      lua_pushvalue(state, -2);
      lua_rawset(state, -5);
    }
    if (!lua_istable(state, -1) || ToClass(runtime, state, -1) != nullptr) {
      luaL_error(state, "'%s' in its scope is not a plain table", name.c_str());
    }
    lua_replace(state, -3);
    lua_pop(state, 1);
  }
}

// Finds the mistakes that only show once every member has been declared.
absl::Status CheckMembers(const BoundClass& type) {
  absl::Status status;
  for (const std::int64_t value : type.enum_values) {
    if (std::in_range<lua_Integer>(value)) continue;
    return absl::InvalidArgumentError(
        absl::StrCat("its value ", value, " does not fit a Lua integer"));
  }
  const auto check = [&](const std::shared_ptr<MemberInfo>& member) {
    if (member == nullptr) return;
    status.Update(CheckSignatures(*type.runtime, member->call));
    status.Update(CheckSignatures(*type.runtime, member->setter));
  };
  check(type.constructors);
  const Declarations& declared = type.declared;
  for (const MemberMap* members :
       {&declared.instance, &declared.statics, &declared.operators}) {
    for (const auto& [name, named] : *members) check(named.method);
  }
  return status;
}

absl::Status Declare(RuntimeState& runtime, const ClassSpec& spec,
                     const Placement& placement, const std::string& name,
                     const std::string& full_name) {
  const Ref& root = placement.into ? placement.into.ref() : runtime.globals();
  if (RuntimeState::Of(root) != &runtime) {
    return absl::InvalidArgumentError("its table belongs to another runtime");
  }
  std::vector<std::string> scope;
  if (!placement.scope.empty()) scope = absl::StrSplit(placement.scope, '.');
  if (std::ranges::count(scope, "") != 0 ||
      name.find('.') != std::string::npos) {
    return absl::InvalidArgumentError(
        absl::StrCat("'", Brief(full_name), "' is not a valid name"));
  }
  std::unique_ptr<BoundClass> owned = NewClass(runtime, spec, name);
  BoundClass& type = *owned;
  type.full_name = full_name;
  type.is_published = true;
  ClassBuilder builder(type);
  spec.bind(builder);
  if (!builder.status().ok()) return builder.status();
  if (absl::Status status = CheckMembers(type); !status.ok()) return status;
  if (type.kind() == ClassKind::kSingleton) {
    AddSingletonMembers(type, Flatten(type, CurrentLayout));
  }
  return AddClass(std::move(owned), [&](lua_State* state) {
    RefAccess::Push(state, root);
    DescendInto(state, runtime, scope);
    lua_pushlstring(state, name.data(), name.size());
    if (lua_rawget(state, -2) != LUA_TNIL) {
      luaL_error(state, "the name '%s' is taken; choose another with Placement",
                 full_name.c_str());
    }
    lua_pop(state, 1);
    type.home_identity = lua_topointer(state, -1);
    type.home.Set(runtime, state);
    Publish(state, type);
  });
}

absl::Status RegisterOne(RuntimeState& runtime, const ClassSpec& spec,
                         const Placement& placement, bool requested) {
  const std::string name = requested && !placement.name.empty()
                               ? placement.name
                               : ShortName(*spec.descriptor);
  const std::string full_name =
      absl::StrCat(placement.scope, placement.scope.empty() ? "" : ".", name);
  if (BoundClass* existing = runtime.FindClass(spec.descriptor)) {
    if (!requested) return absl::OkStatus();
    // Naming a class that came along as a base is no mistake.
    if (existing->full_name == full_name &&
        !std::exchange(existing->was_requested, true)) {
      return absl::OkStatus();
    }
    return absl::AlreadyExistsError(
        absl::StrCat("ahu: ", ShortName(*spec.descriptor),
                     " is registered already, as ", existing->full_name));
  }
  for (std::size_t base = 0; base < spec.descriptor->base_count; ++base) {
    if (spec.bases[base] == nullptr) continue;
    absl::Status status =
        RegisterOne(runtime, *spec.bases[base], placement, false);
    if (!status.ok()) return status;
  }
  absl::Status status = ChangeClasses(runtime, [&] {
    return Declare(runtime, spec, placement, name, full_name);
  });
  if (status.ok()) {
    runtime.FindClass(spec.descriptor)->was_requested = requested;
    return status;
  }
  return Prefixed(status, absl::StrCat("cannot register ",
                                       ShortName(*spec.descriptor), ": "));
}

}  // namespace

absl::Status Register(RuntimeState& runtime, const ClassSpec& spec,
                      const Placement& placement) {
  absl::Status status = RegisterOne(runtime, spec, placement, true);
  if (!status.ok()) return status;
  return Prefixed(Catch([&] { return CheckPostponedSignatures(runtime); }));
}

std::unique_ptr<BoundClass> NewClass(RuntimeState& runtime,
                                     const ClassSpec& spec, std::string name) {
  auto type = std::make_unique<BoundClass>();
  type->runtime = &runtime;
  type->spec = &spec;
  type->descriptor = spec.descriptor;
  type->full_name = name;
  type->name = std::move(name);
  for (std::size_t base = 0; base < spec.descriptor->base_count; ++base) {
    if (auto* found = runtime.FindClass(spec.descriptor->bases[base].type)) {
      type->bases.push_back(found);
    }
  }
  // Its stand-in is an Object, whose builtin methods it shares.
  const auto is_object = [](const ClassInfo* base) {
    return base->descriptor->is_object();
  };
  if (spec.descriptor->is_external() &&
      std::ranges::none_of(type->bases, is_object)) {
    type->bases.push_back(&runtime.ClassAt(0));
  }
  return type;
}

absl::Status AddClass(std::unique_ptr<BoundClass> type,
                      absl::FunctionRef<void(lua_State*)> last_step) {
  RuntimeState& runtime = *type->runtime;
  AddBuiltins(*type);
  AddAttributes(*type);
  Layout layout = Flatten(*type, CurrentLayout);
  runtime.classes().MakeRoomFor(*type);
  lua_State* state = runtime.main();
  absl::Status status = Protect(state, 0, 0, [&] {
    BuildMetatables(state, *type, layout);
    FillTables(state, *type, layout);
    last_step(state);
  });
  if (!status.ok()) return status;
  BoundClass& added = *type;
  runtime.classes().Add(std::move(type));
  Install(added, layout);
  return status;
}

void Publish(lua_State* state, const BoundClass& type) {
  type.home.Push(state);
  lua_pushlstring(state, type.name.data(), type.name.size());
  type.table.Push(state);
  lua_rawset(state, -3);  // Runs no finalizer that could find it half made.
  lua_pop(state, 1);
}

}  // namespace ahu::internal
