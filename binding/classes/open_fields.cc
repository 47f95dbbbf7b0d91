#include "ahu/binding/classes/open_fields.h"

namespace ahu::internal {
namespace {

// Its address is the table's key.
constexpr char kKeyedFields = 0;

}  // namespace

bool PushKeyedFields(lua_State* state) {
  const int top = lua_gettop(state);
  const bool found = lua_getiuservalue(state, 1, 1) == LUA_TTABLE &&
                     lua_rawgetp(state, -1, &kKeyedFields) == LUA_TTABLE;
  if (found) lua_replace(state, -2);
  lua_settop(state, top + (found ? 1 : 0));
  return found;
}

void PushKeyedField(lua_State* state) {
  if (!PushKeyedFields(state)) return lua_pushnil(state);
  lua_pushvalue(state, 2);
  lua_rawget(state, -2);
  lua_replace(state, -2);
}

void EnsureKeyedFields(lua_State* state) {
  const int script_state = lua_gettop(state);
  if (!PushKeyedFields(state)) {
    lua_newtable(state);
    if (!PushKeyedFields(state)) {  // A finalizer may have got here first.
      lua_pushvalue(state, -1);
      lua_rawsetp(state, script_state, &kKeyedFields);
    }
  }
  lua_replace(state, script_state);
  lua_settop(state, script_state);
}

}  // namespace ahu::internal
