#include "ahu/binding/support/coroutines.h"

#include "ahu/refs/store/collector_pause.h"
#include "ahu/refs/store/protect.h"
#include "ahu/refs/store/value_graph.h"

namespace ahu::internal {

bool IsRunning(lua_State* thread) {
  lua_Debug call;
  return lua_status(thread) == LUA_OK && lua_getstack(thread, 0, &call) != 0;
}

void ForEachCoroutine(lua_State* main,
                      absl::FunctionRef<void(lua_State*)> visit) {
  luaL_checkstack(main, LUA_MINSTACK, "finding coroutines");
  lua_newtable(main);
  const int seen = lua_gettop(main);
  lua_newtable(main);
  const int queue = lua_gettop(main);
  lua_Integer queued = 0;
  const auto enqueue = [&](int index) {
    const void* address = lua_topointer(main, index);
    if (address == nullptr || lua_type(main, index) == LUA_TSTRING ||
        lua_islightuserdata(main, index) || lua_rawequal(main, index, seen) ||
        lua_rawequal(main, index, queue)) {
      return;
    }
    const bool is_new = lua_rawgetp(main, seen, address) == LUA_TNIL;
    lua_pop(main, 1);
    if (!is_new) return;
    lua_pushboolean(main, 1);
    lua_rawsetp(main, seen, address);
    lua_pushvalue(main, index);
    lua_rawseti(main, queue, ++queued);
  };

  enqueue(LUA_REGISTRYINDEX);
  for (lua_Integer next = 1; next <= queued; ++next) {
    const int type = lua_rawgeti(main, queue, next);
    const int value = lua_gettop(main);
    if (type == LUA_TTABLE) {
      for (lua_pushnil(main); lua_next(main, value) != 0; lua_pop(main, 1)) {
        enqueue(-2);
        enqueue(-1);
      }
      if (lua_getmetatable(main, value) != 0) enqueue(-1);
    } else {
      ForEachReference(main, value, [&](const Reference&) { enqueue(-1); });
    }
    lua_State* thread = lua_tothread(main, value);
    if (thread != nullptr && thread != main) visit(thread);
    lua_settop(main, queue);
  }
  lua_pop(main, 2);
}

bool IsAnyThreadRunning(lua_State* main) {
  if (IsRunning(main)) return true;
  // The walk cannot see beneath its own call, so it gets copies.
  const int values = lua_gettop(main);
  if (lua_checkstack(main, values) == 0) return false;
  for (int index = 1; index <= values; ++index) lua_pushvalue(main, index);
  const CollectorPause pause(main);
  bool found = false;
  Protect(main, values, 0, [&] {
    ForEachCoroutine(
        main, [&](lua_State* thread) { found = found || IsRunning(thread); });
  }).IgnoreError();
  return found;
}

}  // namespace ahu::internal
