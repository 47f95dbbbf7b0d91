// Lua's public API. Include this instead of Lua's own headers.
//
// Lua's functions are declared with C linkage, which also suits most packaged
// C++ builds of Lua. Define AHU_LUA_CXX_LINKAGE, for every file, if yours was
// compiled as C++ with mangled names.

#ifndef AHU_REFS_LUA_H_
#define AHU_REFS_LUA_H_

#ifndef AHU_LUA_CXX_LINKAGE
extern "C" {
#endif

// IWYU pragma: begin_exports
#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
// IWYU pragma: end_exports

#ifndef AHU_LUA_CXX_LINKAGE
}
#endif

static_assert(LUA_VERSION_NUM == 504, "Ahu needs Lua 5.4");
static_assert(LUA_VERSION_RELEASE_NUM >= 50404, "Ahu needs Lua 5.4.4 or later");

#endif  // AHU_REFS_LUA_H_
