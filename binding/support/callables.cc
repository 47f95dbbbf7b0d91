#include "ahu/binding/support/callables.h"

namespace ahu::internal {

bool PushCalledFunction(lua_State* state, int index) {
  constexpr int kLongestChain = 16;  // It may be a loop.
  lua_pushvalue(state, index);
  for (int step = 0; step < kLongestChain; ++step) {
    const int type = lua_type(state, -1);
    if (type == LUA_TFUNCTION) return true;
    // Lua always has this name as a string, so nothing is allocated.
    if ((type != LUA_TTABLE && type != LUA_TUSERDATA) ||
        luaL_getmetafield(state, -1, "__call") == LUA_TNIL) {
      break;
    }
    lua_replace(state, -2);
  }
  lua_pop(state, 1);
  return false;
}

}  // namespace ahu::internal
