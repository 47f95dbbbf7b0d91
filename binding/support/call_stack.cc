#include "ahu/binding/support/call_stack.h"

namespace ahu::internal {
namespace {

int PushIpairsIterator(lua_State* state) {
  luaopen_base(state);
  lua_getfield(state, -1, "ipairs");
  lua_newtable(state);
  lua_call(state, 1, 1);
  return 1;
}

// Lua does not export it, and a runtime's `ipairs` may have been replaced.
lua_CFunction FindIpairsIterator() {
  lua_State* state = luaL_newstate();
  if (state == nullptr) return nullptr;
  lua_pushcfunction(state, PushIpairsIterator);
  lua_pcall(state, 0, 1, 0);
  const lua_CFunction iterator = lua_tocfunction(state, -1);
  lua_close(state);
  return iterator;
}

}  // namespace

bool IsCalledByIpairs(lua_State* state) {
  lua_Debug caller;
  if (lua_getstack(state, 1, &caller) == 0) return false;
  lua_getinfo(state, "f", &caller);
  const lua_CFunction function = lua_tocfunction(state, -1);
  lua_pop(state, 1);
  if (function == nullptr) return false;
  static const lua_CFunction kIterator = FindIpairsIterator();
  return function == kIterator;
}

std::optional<ScriptLine> NearestScriptLine(lua_State* state) {
  ScriptLine line = {};
  for (; lua_getstack(state, line.level, &line.frame) != 0; ++line.level) {
    lua_getinfo(state, "Sl", &line.frame);
    if (line.frame.currentline > 0) return line;
  }
  return std::nullopt;
}

}  // namespace ahu::internal
