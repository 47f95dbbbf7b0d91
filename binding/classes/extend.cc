// Class.extend(), and constructing what it defines.

#include "ahu/binding/classes/extend.h"

#include <memory>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/classes/environments.h"
#include "ahu/binding/classes/extender_call.h"
#include "ahu/binding/classes/layers.h"
#include "ahu/binding/classes/layout.h"
#include "ahu/binding/classes/member_lookup.h"
#include "ahu/binding/classes/registration.h"
#include "ahu/binding/state/class_marks.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/callables.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// The arguments of extend().
constexpr int kName = 1;
constexpr int kExtender = 2;
// Above them, the table that the class is published in: the globals of the
// caller's environment, or else its base's. It keeps that environment's
// classes.
constexpr int kHome = 3;

// Each ancestor records each descendant, in memory that max_memory cannot see.
constexpr int kMaxScriptLevels = 500;

// Each run of a file defines that file's layers again, innermost first.
BoundClass* FindLayer(BoundClass& outermost, const void* home,
                      const DefinitionSite& definition) {
  BoundClass* next = nullptr;
  for (BoundClass* layer = &outermost; layer->is_layer();
       layer = &layer->base(0)) {
    if (layer->home_identity != home || !layer->definition.SameFile(definition))
      continue;
    if (!layer->definition.SameRun(definition)) {
      next = layer;
    } else if (layer->definition.SameLines(definition)) {
      return layer;
    }
  }
  return next;
}

// The script class that `base.extend(name)` would define again, if any.
BoundClass* FindEarlier(BoundClass& base, const std::string& name,
                        const void* home, const DefinitionSite& definition) {
  if (name == base.name) {
    if (BoundClass* layer = FindLayer(base, home, definition)) return layer;
  }
  const RuntimeState& runtime = *base.runtime;
  for (std::size_t id = 0; id < runtime.classes().size(); ++id) {
    BoundClass& type = runtime.ClassAt(id);
    if (!type.is_script || type.name != name || type.home_identity != home) {
      continue;
    }
    // Its base may have gained layers since.
    const BoundClass& old_base = type.base(0);
    if (&old_base == &base ||
        (name != base.name && old_base.name == base.name &&
         base.IsA(old_base))) {
      return &type;
    }
  }
  return nullptr;
}

// In edition 2, only a class's own file may define it again. A chunk with no
// name, as from a console, may too.
absl::Status CheckSameFile(const BoundClass& earlier,
                           const DefinitionSite& definition) {
  if (earlier.runtime->edition() < 2 || !earlier.is_published ||
      earlier.file.empty() || definition.file().empty() ||
      definition.IsIn(earlier.file)) {
    return absl::OkStatus();
  }
  return absl::AlreadyExistsError(absl::StrCat(
      "cannot define ", earlier.name, " in ", definition.file(), ": ",
      earlier.file,
      " has defined it already; choose another name, or add to it with ",
      earlier.name, ".extend(\"", earlier.name, "\", ...)"));
}

// A new class may take a free name, or its own base's.
absl::Status CheckNameIsFree(lua_State* state, const BoundClass& base,
                             const DefinitionSite& definition) {
  lua_pushvalue(state, kName);
  const bool free = lua_rawget(state, kHome) == LUA_TNIL;
  const BoundClass* holder = ToClass(*base.runtime, state, -1);
  lua_pop(state, 1);
  const std::string name(StringAt(state, kName));
  if (free || (holder == &base && name == base.name)) return absl::OkStatus();
  if (holder != nullptr && holder->is_script) {
    if (absl::Status status = CheckSameFile(*holder, definition); !status.ok())
      return status;
    return absl::AlreadyExistsError(absl::StrCat(
        "cannot define ", name, ": it already extends ", holder->base(0).name,
        ", and a reload cannot change that"));
  }
  return absl::AlreadyExistsError(
      absl::StrCat("cannot define ", name, ": the name is taken"));
}

// Adds a class with no members of its own, which is not yet published. If its
// extender fails, it stays for the next attempt: scripts may have kept it.
absl::Status AddScriptClass(lua_State* state, BoundClass& base,
                            const std::string& name, BoundClass*& added) {
  auto owned = std::make_unique<BoundClass>();
  BoundClass& type = *owned;
  type.runtime = base.runtime;
  type.spec = base.spec;
  type.descriptor = base.descriptor;
  type.is_script = true;
  type.bases = {&base};
  type.name = name;
  type.home_identity = lua_topointer(state, kHome);
  const std::size_t scope = type.home_identity == base.home_identity
                                ? base.full_name.size() - base.name.size()
                                : 0;
  type.full_name = absl::StrCat(base.full_name.substr(0, scope), name);
  lua_pushvalue(state, kHome);
  absl::Status status =
      Protect(state, 1, 0, [&] { type.home.Set(*base.runtime, state); });
  if (!status.ok()) return status;
  added = &type;
  return ChangeClasses(*base.runtime, [&] {
    PinRelatives(type);
    // The interface is made now, so that it is released with the class.
    return AddClass(std::move(owned),
                    [&](lua_State* main) { PushInterface(main, type); });
  });
}

absl::Status CheckArguments(lua_State* state, const BoundClass& base) {
  const auto bad = [&](int index, const char* expected) {
    return absl::InvalidArgumentError(absl::StrCat(
        "bad argument #", index, " to '", base.name, ".extend' (", expected,
        " expected, got ", ValueName(*base.runtime, state, index), ")",
        CalledWithColon(state) ? "; call it with '.' in place of ':'" : ""));
  };
  if (lua_type(state, kName) != LUA_TSTRING) return bad(kName, "string");
  if (!IsCallable(state, kExtender)) return bad(kExtender, "function");
  if (!IsIdentifier(StringAt(state, kName))) {
    return absl::InvalidArgumentError(absl::StrCat(
        "'", Brief(StringAt(state, kName)), "' cannot be the name of a class"));
  }
  if (!base.is_published) {
    return absl::FailedPreconditionError(absl::StrCat(
        "cannot extend ", base.name, " before its own extender has finished"));
  }
  const BoundClass& native = *base.runtime->FindClass(base.descriptor);
  if (native.CastFrom(base.class_tag)->distance >= kMaxScriptLevels) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "cannot extend ", base.name,
        ": script classes nest deeper than the limit of ", kMaxScriptLevels));
  }
  return absl::OkStatus();
}

absl::Status FindOrAddClass(lua_State* state, BoundClass& base,
                            BoundClass*& type) {
  absl::Status status = CheckArguments(state, base);
  if (!status.ok()) return status;
  const std::string name(StringAt(state, kName));
  absl::StatusOr<DefinitionSite> definition =
      DefinitionSite::Of(state, kExtender);
  if (!definition.ok()) return definition.status();
  lua_settop(state, kExtender);
  if (!PushCallersEnvironment(*base.runtime, state, kExtender)) {
    base.home.Push(state);
  }
  type = FindEarlier(base, name, lua_topointer(state, kHome), *definition);
  if (type == nullptr || !type->is_published) {
    status = CheckNameIsFree(state, base, *definition);
  } else {
    status = CheckSameFile(*type, *definition);
  }
  if (status.ok() && type == nullptr)
    status = AddScriptClass(state, base, name, type);
  if (!status.ok()) return status;
  if (!definition->file().empty()) type->file = definition->file();
  type->definition = *std::move(definition);
  type->was_reloaded = type->is_published;
  if (!type->is_published) MergeLayersOfFile(*type);
  return status;
}

absl::Status Commit(BoundClass& type) {
  const std::unique_ptr<Declarations> draft = TakeDraft(type);
  for (const auto members : {&Declarations::instance, &Declarations::statics,
                             &Declarations::operators}) {
    for (const auto& [name, named] : type.scripted.*members) {
      if (named.first().survives_reload)
        ((*draft).*members).try_emplace(name, named);
    }
  }
  absl::Status status =
      Redeclare(type, std::move(*draft), [&](lua_State* state) {
        // A reload leaves alone a later layer that has taken the name.
        type.home.Push(state);
        lua_pushlstring(state, type.name.data(), type.name.size());
        const bool is_free = lua_rawget(state, -2) == LUA_TNIL;
        const BoundClass* holder = ToClass(*type.runtime, state, -1);
        if (is_free || !type.is_published ||
            (holder != nullptr && type.IsA(*holder))) {
          Publish(state, type);
        }
      });
  if (!status.ok() || std::exchange(type.is_published, true)) return status;
  if (type.kind() == ClassKind::kSingleton) {
    BoundClass& native = *type.runtime->FindClass(type.descriptor);
    native.latest_extension = &type;
    PinRelatives(type);  // Its extender may have dropped its mod.
    type.has_instances = true;
    type.runtime->ExtendSingleton(native);
  }
  return status;
}

// The nearest base whose `new` does more than call its own base's.
const BoundClass& ConstructingBase(const BoundClass& type) {
  const BoundClass* base = &type.base(0);
  while (base->is_script && !base->layout.has_script_constructor) {
    base = &base->base(0);
  }
  return *base;
}

// The results of `new` are on the stack.
int AdoptInstance(lua_State* state, int /*status*/, lua_KContext /*context*/) {
  auto& type = ClosureData<BoundClass>(state);
  luaL_checkstack(state, LUA_MINSTACK, nullptr);
  if (lua_isnoneornil(state, 1)) return lua_gettop(state);
  const RuntimeState& runtime = *type.runtime;
  const UserdataHeader* header = runtime.classes().ToHeader(state, 1);
  const BoundClass* made =
      header == nullptr ? nullptr : &runtime.ClassOf(*header);
  if (runtime.observer() != nullptr && made != nullptr && !IsDead(*header) &&
      (header->record->flags & InstanceRecord::kIsObject) != 0) [[unlikely]] {
    RaiseIfError(state, [&] {
      runtime.observer()->OnConstruct(
          state, *static_cast<const ObjectRecord*>(header->record));
      return absl::OkStatus();
    });
  }
  if (made != nullptr && made->IsA(type)) return lua_gettop(state);
  // Only the script layers change: the C++ object must be of the same class.
  if (made == nullptr || !type.IsA(*made) ||
      made->descriptor != type.descriptor) {
    Raise(state, [&] {
      return absl::StrCat("'", type.name, ".new' must return an instance of ",
                          type.name, " or its base, not ",
                          ValueName(runtime, state, 1));
    });
  }
  if (IsDead(*header))
    Raise(state, [&] { return DestroyedMessage(runtime, *header); });
  if (Moves(*header)) {
    Raise(state, [&] {
      return absl::StrCat("'", type.name,
                          ".new' cannot return what is in storage that moves");
    });
  }
  type.has_instances = true;
  ObjectTable::SetClass(state, 1, type);
  return lua_gettop(state);
}

}  // namespace

int Extend(lua_State* state) {
  auto& base = ClosureData<BoundClass>(state);
  BoundClass* type = nullptr;
  RaiseIfError(state, [&] { return FindOrAddClass(state, base, type); });
  lua_settop(state, kHome);
  RunExtender(state, *type, kExtender);
  RaiseIfError(state, [&] { return Commit(*type); });
  type->table.Push(state);
  return 1;
}

int GetInterfaceTable(lua_State* state) {
  PushInterface(state, ClosureData<BoundClass>(state));
  return 1;
}

int NewScriptInstance(lua_State* state) {
  const auto& type = ClosureData<BoundClass>(state);
  const BoundClass& base = ConstructingBase(type);
  if (ToClass(*type.runtime, state, 1) == &type && CalledWithColon(state)) {
    Raise(state, [&] {
      return absl::StrCat(
          "'", type.name,
          ".new' takes no self; call it with '.' in place of ':'");
    });
  }
  if (!lua_isnone(state, lua_upvalueindex(2))) {
    lua_pushvalue(state, lua_upvalueindex(2));
  } else if (base.kind() != ClassKind::kAbstract || base.is_script) {
    PushConstructor(state, base);
  } else if (base.constructors != nullptr) {
    base.constructors->value.Push(state);
  } else {
    Raise(state, [&] {
      return absl::StrCat("cannot construct ", type.name, ": its base ",
                          base.name, " has no Constructor or Implementation");
    });
  }
  lua_insert(state, 1);
  lua_callk(state, lua_gettop(state) - 1, LUA_MULTRET, 0, AdoptInstance);
  return AdoptInstance(state, LUA_OK, 0);
}

void PushConstructor(lua_State* state, const BoundClass& type) {
  if (type.layout.constructor == nullptr) return lua_pushnil(state);
  type.layout.constructor->value.Push(state);
}

}  // namespace ahu::internal
