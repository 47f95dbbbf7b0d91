#include "ahu/binding/classes/ahu_table.h"

#include <set>
#include <string>

#include "absl/strings/str_cat.h"
#include "ahu/binding/classes/dynamic_properties.h"
#include "ahu/binding/classes/extend.h"
#include "ahu/binding/classes/member_lookup.h"
#include "ahu/binding/classes/open_fields.h"
#include "ahu/binding/convert/container_copy.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/ownership/value_whole.h"
#include "ahu/binding/state/class_marks.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/to_lua/lua_call.h"

namespace ahu::internal {
namespace {

[[noreturn]] void RaiseBadArgument(lua_State* state, int index,
                                   const char* function, const char* expected) {
  const RuntimeState& runtime = ClosureData<RuntimeState>(state);
  Raise(state, [&] {
    return absl::StrCat("bad argument #", index, " to 'ahu.", function, "' (",
                        expected, " expected, got ",
                        ValueName(runtime, state, index), ")");
  });
}

// The members of the instance, class or interface table at index 1.
const MemberTables& CheckTables(lua_State* state, const char* function) {
  const RuntimeState& runtime = ClosureData<RuntimeState>(state);
  if (const UserdataHeader* header = runtime.classes().ToHeader(state, 1)) {
    return runtime.ClassOf(*header).layout.instance;
  }
  if (const BoundClass* type = ToClass(runtime, state, 1))
    return type->layout.statics;
  if (const BoundClass* type = ToInterface(runtime, state, 1)) {
    return type->layout.instance;
  }
  RaiseBadArgument(state, 1, function, "object or class");
}

bool HasScriptFields(lua_State* state, const MemberTables& tables) {
  return tables.owner->layout.is_open && lua_isuserdata(state, 1) != 0;
}

int Has(lua_State* state) {
  const MemberTables& tables = CheckTables(state, "has");
  bool found = false;
  if (lua_type(state, 2) == LUA_TSTRING) {
    const std::string_view name = StringAt(state, 2);
    if (!tables.is_static && lua_istable(state, 1)) {
      found = FindInInterface(state, *tables.owner, name) != nullptr;
    } else {
      const UserdataHeader* header =
          tables.owner->runtime->classes().ToHeader(state, 1);
      const bool is_alive = header == nullptr || !IsDead(*header);
      found =
          tables.members.contains(name) ||
          (HasScriptFields(state, tables) && PushScriptField(state, 1, 2)) ||
          (is_alive && PushDynamicProperty(state, tables));
    }
  } else if (HasScriptFields(state, tables)) {
    lua_settop(state, 2);
    PushKeyedField(state);
    found = !lua_isnil(state, -1);
  }
  lua_pushboolean(state, found ? 1 : 0);
  return 1;
}

int IsA(lua_State* state) {
  const RuntimeState& runtime = ClosureData<RuntimeState>(state);
  const BoundClass* wanted = ToClass(runtime, state, 2);
  if (wanted == nullptr) RaiseBadArgument(state, 2, "isA", "class");
  while (wanted->is_layer()) wanted = &wanted->base(0);
  const UserdataHeader* header = runtime.classes().ToHeader(state, 1);
  lua_pushboolean(
      state, header != nullptr && wanted->CastFrom(header->class_tag) != nullptr
                 ? 1
                 : 0);
  return 1;
}

int IsValid(lua_State* state) {
  const RuntimeState& runtime = ClosureData<RuntimeState>(state);
  const UserdataHeader* header = runtime.classes().ToHeader(state, 1);
  if (header == nullptr) header = ToContainer(runtime, state, 1);
  lua_pushboolean(state, header != nullptr && !IsDead(*header) ? 1 : 0);
  return 1;
}

int Members(lua_State* state) {
  const MemberTables& tables = CheckTables(state, "members");
  lua_settop(state, 1);
  RaiseIfError(state, [&] {
    std::set<std::string> names;
    for (const auto& [name, named] : tables.members) {
      if (!name.starts_with("__")) names.insert(name);
    }
    if (HasScriptFields(state, tables) &&
        lua_getiuservalue(state, 1, 1) == LUA_TTABLE) {
      for (lua_pushnil(state); lua_next(state, 2) != 0; lua_pop(state, 1)) {
        if (lua_type(state, -2) == LUA_TSTRING)
          names.emplace(StringAt(state, -2));
      }
    }
    return PushValues(*tables.owner->runtime, state,
                      [&](Writer& out) { WriteSequence(out, names); });
  });
  return 1;
}

int Copy(lua_State* state) {
  RuntimeState& runtime = ClosureData<RuntimeState>(state);
  if (MovingView* container = ToContainer(runtime, state, 1)) {
    PushTableCopy(state, *container);
    return 1;
  }
  const UserdataHeader* header = runtime.classes().ToHeader(state, 1);
  if (header == nullptr || runtime.ClassOf(*header).spec->copy == nullptr) {
    RaiseBadArgument(state, 1, "copy", "copyable value type");
  }
  if (IsDead(*header))
    Raise(state, [&] { return DestroyedMessage(runtime, *header); });
  const ClassSpec& spec = *runtime.ClassOf(*header).spec;
  RaiseIfError(state, [&] {
    return PushValues(runtime, state, [&](Writer& out) {
      WriteValue(out, *spec.descriptor, [&](void* copy) {
        spec.copy(header->record->instance, copy);
      });
    });
  });
  RaiseIfError(
      state, [&] { return CopyKeeping(runtime, state, 1, lua_gettop(state)); });
  return 1;
}

}  // namespace

void PushLibrary(lua_State* state, RuntimeState& runtime) {
  constexpr luaL_Reg kFunctions[] = {{"has", Has},
                                     {"isA", IsA},
                                     {"isValid", IsValid},
                                     {"members", Members},
                                     {"copy", Copy}};
  lua_createtable(state, 0, std::size(kFunctions));
  for (const luaL_Reg& function : kFunctions) {
    runtime.PushClosure(state, function.func, &runtime);
    lua_setfield(state, -2, function.name);
  }
}

}  // namespace ahu::internal
