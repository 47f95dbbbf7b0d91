#include "ahu/binding/classes/shown_metatables.h"

namespace ahu::internal {
namespace {

// Whether the value is the class that is upvalue 1, or a copy of it.
bool StandsForClass(lua_State* state, int index) {
  if (lua_rawequal(state, index, lua_upvalueindex(1)) != 0) return true;
  return luaL_getmetafield(state, index, "__index") != LUA_TNIL &&
         lua_rawequal(state, -1, lua_upvalueindex(1)) != 0;
}

int ClassesEqual(lua_State* state) {
  lua_settop(state, 2);
  const bool equal = StandsForClass(state, 1) && StandsForClass(state, 2);
  lua_pushboolean(state, equal ? 1 : 0);
  return 1;
}

}  // namespace

void ShowClass(lua_State* state, const BoundClass& type) {
  const int real = lua_gettop(state);
  const int table = real - 1;
  lua_pushlstring(state, kClassIdKey.data(), kClassIdKey.size());
  lua_pushfstring(state, "%s#%I", type.name.c_str(),
                  static_cast<LUAI_UACINT>(type.id));
  lua_rawset(state, table);

  lua_createtable(state, 0, 4);
  for (const char* name : {"__call", "__tostring"}) {
    lua_getfield(state, real, name);
    lua_setfield(state, -2, name);
  }
  lua_pushvalue(state, table);
  lua_setfield(state, -2, "__index");
  lua_pushvalue(state, table);
  lua_pushcclosure(state, ClassesEqual, 1);
  lua_setfield(state, -2, "__eq");
  lua_setfield(state, real, "__metatable");
}

int CallPairs(lua_State* state) {
  luaL_checktype(state, 1, LUA_TUSERDATA);
  luaL_argcheck(state, luaL_getmetafield(state, 1, "__pairs") != LUA_TNIL, 1,
                "it has no __pairs");
  lua_pushvalue(state, 1);
  lua_call(state, 1, 3);
  return 3;
}

}  // namespace ahu::internal
