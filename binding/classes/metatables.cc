#include "ahu/binding/classes/metatables.h"

#include <string>

#include "absl/strings/str_cat.h"
#include "ahu/binding/classes/builtins.h"
#include "ahu/binding/classes/member_lookup.h"
#include "ahu/binding/classes/pairs.h"
#include "ahu/binding/classes/shown_metatables.h"
#include "ahu/binding/classes/snapshot.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/from_lua/vm_path.h"
#include "ahu/binding/state/class_marks.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/raise.h"

namespace ahu::internal {
namespace {

constexpr const char* kAttributes[] = {"__name", "__fullname", "__typeid",
                                       "__instance_mt"};

void PushString(lua_State* state, const std::string& text) {
  lua_pushlstring(state, text.data(), text.size());
}

// Upvalue 1 is the complaint, and the key is at 2.
int RefuseKey(lua_State* state) {
  Raise(state, [&] {
    return absl::StrCat(lua_tostring(state, lua_upvalueindex(1)),
                        KeyText(state, 2));
  });
}

// Upvalue 1 is the table to go through, which is kept from the script.
int NextHidden(lua_State* state) {
  lua_settop(state, 2);
  return lua_next(state, lua_upvalueindex(1)) != 0 ? 2 : 0;
}

int PairsHidden(lua_State* state) {
  lua_pushvalue(state, lua_upvalueindex(1));
  lua_pushcclosure(state, NextHidden, 1);
  return 1;
}

// Replaces the table on top of the stack with an empty one that shows its
// contents and refuses writes. [-1, +1, m]
void MakeReadOnly(lua_State* state, const char* what, const std::string& name) {
  const int contents = lua_gettop(state);
  lua_newtable(state);
  lua_createtable(state, 0, 4);
  lua_pushvalue(state, contents);
  lua_setfield(state, -2, "__index");
  lua_pushfstring(state, "the %s %s is read-only: cannot set ", what,
                  name.c_str());
  lua_pushcclosure(state, RefuseKey, 1);
  lua_setfield(state, -2, "__newindex");
  lua_pushvalue(state, contents);
  lua_pushcclosure(state, PairsHidden, 1);
  lua_setfield(state, -2, "__pairs");
  lua_pushboolean(state, 0);
  lua_setfield(state, -2, "__metatable");
  lua_setmetatable(state, -2);
  lua_replace(state, contents);
}

// [-0, +1, m]
void PushEventTable(lua_State* state, const MemberInfo& event) {
  lua_createtable(state, 0, 5);
  const int table = lua_gettop(state);
  const auto offer = [&](Callable& callable, const char* name,
                         const char* alias) {
    PushCallable(state, callable);
    lua_pushvalue(state, -1);
    lua_setfield(state, table, name);
    lua_setfield(state, table, alias);
  };
  offer(*event.add, "add", "get");
  offer(*event.remove, "remove", "set");
  if (event.fire != nullptr) offer(*event.fire, "fire", "fire");
  lua_createtable(state, 0, 1);
  lua_pushfstring(
      state, "the event %s has %s, but not ", event.name.c_str(),
      event.fire != nullptr ? "add, remove and fire" : "add and remove");
  lua_pushcclosure(state, RefuseKey, 1);
  lua_setfield(state, -2, "__index");
  lua_setmetatable(state, table);
  MakeReadOnly(state, "event", event.name);
  // A library that copies the class gives this to its copy of the event.
  lua_getmetatable(state, table);
  lua_newtable(state);
  lua_setfield(state, -2, "__metatable");
  lua_pop(state, 1);
}

void MakeValue(lua_State* state, MemberInfo& member) {
  RuntimeState& runtime = *member.owner->runtime;
  for (Callable* callable :
       {member.call.get(), member.getter.get(), member.setter.get(),
        member.add.get(), member.remove.get(), member.fire.get()}) {
    if (callable != nullptr) Prepare(*callable, runtime);
  }
  if (member.value.has_value()) return;
  if (member.call != nullptr && member.name == "__eq") {
    runtime.PushClosure(state, InstancesEqual, member.owner);
  } else if (member.call != nullptr) {
    PushCallable(state, *member.call);
  } else if (member.raw != nullptr && member.is_builtin) {
    runtime.PushClosure(state, member.raw, member.owner);
  } else if (member.raw != nullptr) {
    lua_pushcfunction(state, member.raw);
    if (member.takes_singleton) {
      runtime.PushClosure(state, CallOnSingleton, member.owner, 1);
    }
  } else if (member.kind == MemberKind::kEvent) {
    PushEventTable(state, member);
  } else if (member.owner->descriptor->is_enum()) {
    lua_pushinteger(state, member.enum_value);
  } else {
    return;
  }
  member.value.Set(runtime, state);
}

int FinalizeObject(lua_State* state) {
  auto* runtime =
      static_cast<RuntimeState*>(lua_touserdata(state, lua_upvalueindex(1)));
  if (runtime != nullptr) runtime->Finalize(state);
  return 0;
}

// Sets a metamethod of the table on top of the stack.
void SetMetamethod(lua_State* state, RuntimeState& runtime, const char* name,
                   lua_CFunction function, void* data) {
  runtime.PushClosure(state, function, data);
  lua_setfield(state, -2, name);
}

void BuildClassTable(lua_State* state, BoundClass& type) {
  RuntimeState& runtime = *type.runtime;
  lua_newtable(state);
  lua_createtable(state, 0, 8);
  MarkClassTable(state, type, false);
  lua_pushboolean(state, 0);
  lua_setfield(state, -2, "__index");  // For PointMetatables() to replace.
  PushLookup(state, runtime, type.layout.statics, NewIndexClass);
  lua_setfield(state, -2, "__newindex");
  SetMetamethod(state, runtime, "__tostring", ClassToString, &type);
  SetMetamethod(state, runtime, "__pairs", ClassPairs, &type);
  if (!type.descriptor->is_enum()) {
    SetMetamethod(state, runtime, "__call", CallClass, &type);
  }
  ShowClass(state, type);
  lua_setmetatable(state, -2);
  if (runtime.path() != nullptr) runtime.path()->mark_class(state);
  type.table.Set(runtime, state);
}

// Sets __name and __type in the table on top of the stack.
void SetIdentity(lua_State* state, const BoundClass& type) {
  PushString(state, type.name);
  lua_setfield(state, -2, "__name");
  type.table.Push(state);
  lua_setfield(state, -2, "__type");
}

void SetAttributes(lua_State* state, BoundClass& type) {
  // In the reverse order of kAttributes.
  lua_createtable(state, 0, 3);
  SetIdentity(state, type);
  lua_pushcfunction(state, CallPairs);
  lua_setfield(state, -2, "__pairs");
  MakeReadOnly(state, "metatable of", type.name);
  lua_pushinteger(state, static_cast<lua_Integer>(type.id));
  PushString(state, type.full_name);
  PushString(state, type.name);
  for (const char* name : kAttributes) {
    FindMembers(type.declared.statics, name)
        ->property->value.Set(*type.runtime, state);
  }
}

void BuildInstanceMetatable(lua_State* state, BoundClass& type,
                            const Layout& layout) {
  RuntimeState& runtime = *type.runtime;
  PushLookup(state, runtime, type.layout.instance, IndexInstance,
             &AhuVmPath::index);
  type.index_function.Set(runtime, state);

  PushLookup(state, runtime, type.layout.instance, NewIndexInstance,
             &AhuVmPath::new_index);
  type.new_index_function.Set(runtime, state);

  // Sized so that the two busiest keys go in first and are never displaced, and
  // so that every operator fits.
  const int keys = 32;
  if (runtime.path() != nullptr) {
    runtime.path()->new_metatable(state, keys);
  } else {
    lua_createtable(state, 0, keys);
  }
  type.index_function.Push(state);
  lua_setfield(state, -2, "__index");
  type.new_index_function.Push(state);
  lua_setfield(state, -2, "__newindex");
  if (type.descriptor->is_object()) {
    SetMetamethod(state, runtime, "__gc", FinalizeObject, &runtime);
  } else if (HasFinalizer(type)) {
    SetMetamethod(state, runtime, "__gc", FinalizeValue, &runtime);
  }
  for (const auto& [name, named] : layout.operators) {
    if (!name.starts_with("__")) continue;
    named.method->value.Push(state);
    lua_setfield(state, -2, name.c_str());
  }
  SetMetamethod(state, runtime, "__tostring", InstanceToString, &type);
  lua_pushcfunction(state, Snapshot);
  lua_setfield(state, -2, "__serialize");
  SetIdentity(state, type);
  FindMembers(type.declared.statics, "__instance_mt")
      ->property->value.Push(state);
  lua_setfield(state, -2, "__metatable");
  type.metatable.Set(runtime, state);
}

}  // namespace

void AddAttributes(BoundClass& type) {
  for (const char* name : kAttributes) {
    auto& member = type.declared.statics[name].property;
    member = NewMember(type, MemberKind::kConstant, name);
    member->is_builtin = true;
  }
}

void BuildMetatables(lua_State* state, BoundClass& type, const Layout& layout) {
  BuildClassTable(state, type);
  SetAttributes(state, type);
  const Declarations& own = type.declared;
  for (const MemberMap* members :
       {&own.instance, &own.statics, &own.operators}) {
    for (const auto& [name, named] : *members) {
      if (named.method != nullptr) MakeValue(state, *named.method);
      if (named.property != nullptr) MakeValue(state, *named.property);
    }
  }
  if (type.constructors != nullptr) MakeValue(state, *type.constructors);
  BuildInstanceMetatable(state, type, layout);
}

}  // namespace ahu::internal
