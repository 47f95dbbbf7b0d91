#include "ahu/binding/classes/dynamic_properties.h"

#include "ahu/binding/classes/builtins.h"
#include "ahu/binding/from_lua/dispatch.h"

namespace ahu::internal {
namespace {

// A singleton's instance takes the place of its class at index 1.
Callable* DynamicAccessor(lua_State* state, const MemberTables& tables,
                          std::string_view which) {
  const BoundClass& type = *tables.owner;
  const NamedMembers* named = FindMembers(type.layout.operators, which);
  if (named == nullptr) return nullptr;
  Callable* callable = named->method->call.get();
  if (!tables.is_static) return callable;
  if (type.kind() != ClassKind::kSingleton || !PushSingleton(state, type)) {
    return nullptr;
  }
  lua_replace(state, 1);
  return callable;
}

}  // namespace

bool PushDynamicProperty(lua_State* state, const MemberTables& tables) {
  const int top = lua_gettop(state);
  Callable* getter = DynamicAccessor(state, tables, kGetDynamic);
  if (getter == nullptr) return false;
  if (Run(state, *getter) > 0 && !lua_isnil(state, -1)) return true;
  lua_settop(state, top);
  return false;
}

bool SetDynamicProperty(lua_State* state, const MemberTables& tables) {
  Callable* setter = DynamicAccessor(state, tables, kSetDynamic);
  if (setter == nullptr) return false;
  // An open class keeps any value under a name that is not one of these.
  const Layout& layout = tables.owner->layout;
  if (layout.is_open &&
      !AnyOverloadFits(
          state, FindMembers(layout.operators, kSetDynamic)->method->call)) {
    if (!PushDynamicProperty(state, tables)) return false;
    lua_settop(state, 3);
  }
  const bool known = Run(state, *setter) == 0 || lua_toboolean(state, -1) != 0;
  lua_settop(state, 3);
  return known;
}

}  // namespace ahu::internal
