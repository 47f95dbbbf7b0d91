// Runs one script, as `lua FILE` does.

#include <cstdio>

#include "ahu/refs/lua.h"

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  lua_State* state = luaL_newstate();
  luaL_openlibs(state);
  lua_gc(state, LUA_GCGEN, 0, 0);
  const bool failed = luaL_dofile(state, argv[1]);
  if (failed) std::fprintf(stderr, "%s\n", lua_tostring(state, -1));
  lua_close(state);
  return failed ? 1 : 0;
}
