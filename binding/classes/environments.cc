#include "ahu/binding/classes/environments.h"

#include <algorithm>
#include <cstring>
#include <memory>
#include <set>
#include <utility>

#include "absl/functional/function_ref.h"
#include "ahu/binding/classes/layout.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/callables.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// Its address is the registry key of a weak table, from the name of a chunk to
// the globals of the last environment that loaded one by that name.
constexpr char kChunkOwnersKey = 0;

// Replaces a function with its _ENV, or with nil if it uses no global. An
// environment's own C functions have its globals as their first upvalue.
// [-1, +1, -]
void ReplaceWithGlobals(lua_State* state) {
  const int function = lua_gettop(state);
  for (int upvalue = 1;; ++upvalue) {
    const char* name = lua_getupvalue(state, function, upvalue);
    if (name == nullptr) break;
    // A stripped chunk has no names, and usually has _ENV first.
    if (std::strcmp(name, "_ENV") == 0 || name[0] == '(' ||
        lua_iscfunction(state, function) != 0) {
      return lua_replace(state, function);
    }
    lua_pop(state, 1);
  }
  lua_pushnil(state);
  lua_replace(state, function);
}

bool IsEnvironment(RuntimeState& runtime, const void* table) {
  return std::ranges::any_of(runtime.environments(),
                             [&](const EnvironmentState& environment) {
                               return environment.identity == table &&
                                      !environment.values.is_collected();
                             });
}

// Pushes the owner of the chunks called `source`, or nothing. It searches,
// since making a key could raise.
bool PushChunkOwner(lua_State* state, const char* source) {
  const int owners = lua_gettop(state) + 1;
  if (lua_rawgetp(state, LUA_REGISTRYINDEX, &kChunkOwnersKey) == LUA_TTABLE) {
    for (lua_pushnil(state); lua_next(state, owners) != 0; lua_pop(state, 1)) {
      if (std::strcmp(lua_tostring(state, -2), source) != 0) continue;
      lua_replace(state, owners);
      lua_settop(state, owners);
      return true;
    }
  }
  lua_pop(state, 1);
  return false;
}

bool BelongsTo(const BoundClass& type, const EnvironmentState& environment) {
  return type.is_script && type.home_identity == environment.identity;
}

bool AnyClassOf(const RuntimeState& runtime,
                const EnvironmentState& environment,
                absl::FunctionRef<bool(const BoundClass&)> test) {
  for (std::size_t id = 0; id < runtime.classes().size(); ++id) {
    const BoundClass& type = runtime.ClassAt(id);
    if (BelongsTo(type, environment) && test(type)) return true;
  }
  return false;
}

// Whether a singleton's instance has this class.
bool ServesSingleton(const BoundClass& type) {
  return type.runtime->FindClass(type.descriptor)->latest_extension == &type;
}

// [-0, +0, m]
void ReleaseClass(lua_State* state, BoundClass& type,
                  const CollectableTable& values) {
  const auto take = [&](RegistryRef& ref, bool is_holder) {
    if (is_holder) {
      ref.Push(state);
      values.AddHolder(state);
    }
    values.Take(state, ref);
  };
  for (RegistryRef* ref :
       {&type.table, &type.interface, &type.metatable, &type.home,
        &type.index_function, &type.new_index_function}) {
    take(*ref, true);
  }
  for (MemberTables* tables : {&type.layout.instance, &type.layout.statics}) {
    for (RegistryRef* ref :
         {&tables->methods, &tables->getters, &tables->setters}) {
      take(*ref, false);
    }
  }
  for (const Declarations* own : {&type.declared, &type.scripted}) {
    for (const MemberMap* members :
         {&own->instance, &own->statics, &own->operators}) {
      for (const auto& [name, named] : *members) {
        // What Ahu made points at the class. What a script gave may be shared.
        const bool is_holder = own == &type.declared ||
                               (members == &own->statics && name == "new");
        if (named.method != nullptr) take(named.method->value, is_holder);
        if (named.property != nullptr) take(named.property->value, is_holder);
      }
    }
  }
}

// [-0, +0, m]
void ReleaseAll(lua_State* state, RuntimeState& runtime,
                const EnvironmentState& environment) {
  for (std::size_t id = 0; id < runtime.classes().size(); ++id) {
    BoundClass& type = runtime.ClassAt(id);
    const BoundClass* ancestor = &type;
    while (ancestor->is_script && !BelongsTo(*ancestor, environment)) {
      ancestor = &ancestor->base(0);
    }
    if (!ancestor->is_script) continue;
    if (ancestor == &type) {
      ReleaseClass(state, type, environment.values);
    } else {
      type.table.Push(state);  // A subclass elsewhere needs its base.
      environment.values.AddHolder(state);
    }
  }
}

// Leaves a blank class in its place, for the loops over all classes.
void Forget(RuntimeState& runtime, const BoundClass& type) {
  auto blank = std::make_unique<BoundClass>();
  blank->runtime = &runtime;
  blank->spec = type.spec;
  blank->descriptor = type.descriptor;
  blank->is_script = true;
  blank->bases = {runtime.FindClass(type.descriptor)};
  runtime.classes().Vacate(type.id, std::move(blank));
}

// Its frame stays on the stack when the chunk, upvalue 2, ends in a tail call.
int RunChunkOfEnvironment(lua_State* state) {
  lua_pushvalue(state, lua_upvalueindex(2));
  lua_insert(state, 1);
  lua_call(state, lua_gettop(state) - 1, LUA_MULTRET);
  return lua_gettop(state);
}

}  // namespace

void WrapChunk(lua_State* state, int globals) {
  SetGlobalsOfChunk(state, globals);
  lua_pushvalue(state, globals);
  lua_insert(state, -2);
  lua_pushcclosure(state, RunChunkOfEnvironment, 2);
}

void SetGlobalsOfChunk(lua_State* state, int globals) {
  globals = lua_absindex(state, globals);
  lua_pushvalue(state, globals);
  if (lua_setupvalue(state, -2, 1) == nullptr) lua_pop(state, 1);
  lua_Debug chunk;
  lua_pushvalue(state, -1);
  lua_getinfo(state, ">S", &chunk);
  if (lua_rawgetp(state, LUA_REGISTRYINDEX, &kChunkOwnersKey) == LUA_TNIL) {
    lua_pop(state, 1);
    PushWeakTable(state, 0, "v");
    lua_pushvalue(state, -1);
    lua_rawsetp(state, LUA_REGISTRYINDEX, &kChunkOwnersKey);
  }
  lua_pushvalue(state, globals);
  lua_setfield(state, -2, chunk.source);
  lua_pop(state, 1);
}

// The extender and then its callers are asked for their globals. A helper of
// the runtime's defers to its caller, but a file of the runtime's does not.
bool PushCallersEnvironment(RuntimeState& runtime, lua_State* state,
                            int extender) {
  if (runtime.environments().empty()) return false;
  constexpr int kMaxLevels = 64;  // Each costs as much as its number.
  RefAccess::Push(state, runtime.globals());
  const void* runtime_globals = lua_topointer(state, -1);
  lua_pop(state, 1);

  lua_Debug frame;
  if (!PushCalledFunction(state, extender)) return false;
  lua_getinfo(state, ">Sf", &frame);
  const char* source = frame.source;
  bool source_is_runtimes = false;
  for (int level = 1;; ++level) {
    ReplaceWithGlobals(state);
    const void* globals = lua_topointer(state, -1);
    if (IsEnvironment(runtime, globals)) return true;
    lua_pop(state, 1);
    if (globals == runtime_globals) {
      if (std::strcmp(frame.source, source) == 0) source_is_runtimes = true;
      if (std::strcmp(frame.what, "main") == 0) break;
    }
    if (level > kMaxLevels || lua_getstack(state, level, &frame) == 0) break;
    lua_getinfo(state, "Sf", &frame);
  }
  // A callback may have got here without using a global.
  return !source_is_runtimes && PushChunkOwner(state, source);
}

void PinRelatives(const BoundClass& type) {
  RuntimeState& runtime = *type.runtime;
  for (EnvironmentState& environment : runtime.environments()) {
    if (environment.values.is_pinned()) continue;
    const bool is_related =
        environment.identity == type.home_identity ||
        AnyClassOf(runtime, environment, [&](const BoundClass& other) {
          return other.IsA(type) || (type.is_script && type.base(0).IsA(other));
        });
    if (is_related) environment.values.Pin();
  }
}

void ForgetCollectedClasses(RuntimeState& runtime) {
  const auto is_collected = [](const EnvironmentState& environment) {
    return environment.values.is_collected();
  };
  std::set<const void*> homes;
  for (const EnvironmentState& environment : runtime.environments()) {
    if (is_collected(environment)) homes.insert(environment.identity);
  }
  if (homes.empty()) return;
  std::set<const void*> gone;
  for (std::size_t id = 0; id < runtime.classes().size(); ++id) {
    const BoundClass& type = runtime.ClassAt(id);
    if (type.is_script && homes.contains(type.home_identity)) {
      gone.insert(&type);
    }
  }
  if (!gone.empty()) {
    // Neither is a holder: a closure made since the release, or the record of
    // an object whose finalizer Lua skipped.
    runtime.DisarmClosures(
        [&](const void* data) { return gone.contains(data); });
    runtime.ForEachObject([&](ObjectRecord& record) {
      if (gone.contains(static_cast<const BoundClass*>(record.type))) {
        record.type = runtime.FindClass(record.type->descriptor);
      }
    });
  }
  // Subclasses go first, while they can still find their ancestors.
  for (std::size_t id = runtime.classes().size(); id-- > 0;) {
    if (gone.contains(&runtime.ClassAt(id)))
      Forget(runtime, runtime.ClassAt(id));
  }
  runtime.environments().remove_if(is_collected);
}

void ReleaseDroppedClasses(RuntimeState& runtime) {
  for (EnvironmentState& environment : runtime.environments()) {
    if (!environment.is_dropped() || !environment.values.is_pinned() ||
        AnyClassOf(runtime, environment, ServesSingleton)) {
      continue;
    }
    lua_State* state = runtime.main();
    bool released = false;
    // Dropping a mod is how a host gets back from the limit.
    runtime.limits().WithoutMemoryLimit([&] {
      released = Protect(state, 0, 0, [&] {
                   ReleaseAll(state, runtime, environment);
                 }).ok();
    });
    if (released) environment.values.Unpin();
  }
}

void TidyEnvironments(RuntimeState& runtime) {
  if (runtime.environments().empty()) return;
  Catch([&] { return ChangeClasses(runtime, absl::OkStatus); }).IgnoreError();
}

}  // namespace ahu::internal
