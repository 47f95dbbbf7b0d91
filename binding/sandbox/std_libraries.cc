#include "ahu/binding/sandbox/std_libraries.h"

#include <algorithm>
#include <array>
#include <climits>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <initializer_list>
#include <string_view>

#include "ahu/binding/options.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {
namespace {

// Runs the library function that the running one replaced, in the same frame,
// so that its errors name the function and the script's line as usual.
int CallOriginal(lua_State* state) {
  return lua_tocfunction(state, lua_upvalueindex(1))(state);
}

// load(), with "b" struck from the mode. Lua applies the mode to what a reader
// function returns as well.
int LoadText(lua_State* state) {
  constexpr int kMode = 3;
  const char* mode = luaL_optstring(state, kMode, "t");
  const bool allows_text = std::strchr(mode, 't') != nullptr;
  // An absent environment differs from a nil one, so the top must not pass it.
  lua_settop(state, std::max(lua_gettop(state), kMode));
  lua_pushstring(state, allows_text ? "t" : "");
  lua_replace(state, kMode);
  return CallOriginal(state);
}

int CollectGarbage(lua_State* state) {
  const std::string_view option = luaL_optstring(state, 1, "collect");
  luaL_argcheck(state,
                option == "collect" || option == "count" || option == "step" ||
                    option == "isrunning",
                1,
                "the sandbox allows only collect, count, step and isrunning");
  if (option == "step") {
    // A negative step is credit, which puts off the next collection.
    const lua_Integer size = luaL_optinteger(state, 2, 0);
    luaL_argcheck(state, size >= 0 && size <= INT_MAX, 2, "out of range");
  }
  return CallOriginal(state);
}

// warn(), less the control messages that switch the host's warnings on and
// off. The pieces are joined first, since Lua can take a last piece for one.
int Warn(lua_State* state) {
  const int pieces = std::max(lua_gettop(state), 1);
  for (int i = 1; i <= pieces; ++i) luaL_checkstring(state, i);
  lua_concat(state, pieces);
  const char* message = lua_tostring(state, 1);
  if (message[0] != '@') lua_warning(state, message, 0);
  return 0;
}

// These two act on the library on top of the stack. [-0, +0, m]

void Wrap(lua_State* state, const char* name, lua_CFunction wrapper) {
  lua_getfield(state, -1, name);
  lua_pushcclosure(state, wrapper, 1);
  lua_setfield(state, -2, name);
}

void Remove(lua_State* state, std::initializer_list<const char*> names) {
  for (const char* name : names) {
    lua_pushnil(state);
    lua_setfield(state, -2, name);
  }
}

int OpenBase(lua_State* state) {
  luaopen_base(state);
  Remove(state, {"dofile", "loadfile"});
  Wrap(state, "load", LoadText);
  Wrap(state, "collectgarbage", CollectGarbage);
  lua_pushcfunction(state, Warn);
  lua_setfield(state, -2, "warn");
  return 1;
}

int OpenString(lua_State* state) {
  luaopen_string(state);
  Remove(state, {"dump"});
  return 1;
}

int OpenOs(lua_State* state) {
  luaopen_os(state);
  const int whole = lua_gettop(state);
  lua_newtable(state);
  for (const char* name : {"clock", "date", "difftime", "time"}) {
    lua_getfield(state, whole, name);
    lua_setfield(state, -2, name);
  }
  return 1;
}

#if LUA_VERSION_RELEASE_NUM < 50405

constexpr lua_Integer kMaxClosingStack = 128 << 10;

// Its address is the registry key of where on the C stack the outermost
// coroutine.close is, or of 0.
constexpr char kClosingKey = 0;

void SetOutermostClose(lua_State* state, lua_Integer address) {
  lua_pushinteger(state, address);
  lua_rawsetp(state, LUA_REGISTRYINDEX, &kClosingKey);
}

// coroutine.close(). Lua 5.4.4 forgets its count of nested C calls here, so a
// chain of __close handlers that close coroutines would overflow the C stack.
int CloseCoroutine(lua_State* state) {
  lua_State* thread = lua_tothread(state, 1);
  luaL_argexpected(state, thread != nullptr, 1, "thread");
  lua_Debug call;
  if (lua_status(thread) == LUA_OK && lua_getstack(thread, 0, &call) != 0) {
    return luaL_error(state, "cannot close a %s coroutine",
                      thread == state ? "running" : "normal");
  }
  const auto here = static_cast<lua_Integer>(
      reinterpret_cast<std::intptr_t>(__builtin_frame_address(0)));
  lua_rawgetp(state, LUA_REGISTRYINDEX, &kClosingKey);
  const lua_Integer outermost = lua_tointeger(state, -1);
  if (outermost == 0) {
    SetOutermostClose(state, here);
  } else if (std::abs(outermost - here) > kMaxClosingStack) {
    return luaL_error(state, "C stack overflow");
  }
  const bool closed = lua_resetthread(thread) == LUA_OK;
  SetOutermostClose(state, outermost);
  lua_pushboolean(state, closed ? 1 : 0);
  if (closed) return 1;
  lua_xmove(thread, state, 1);
  return 2;
}

int OpenCoroutine(lua_State* state) {
  luaopen_coroutine(state);
  lua_pushcfunction(state, CloseCoroutine);
  lua_setfield(state, -2, "close");
  return 1;
}

#else

int OpenCoroutine(lua_State* state) { return luaopen_coroutine(state); }

#endif

constexpr std::array<luaL_Reg, 7> kSandbox = {{
    {.name = LUA_GNAME, .func = OpenBase},
    {.name = LUA_COLIBNAME, .func = OpenCoroutine},
    {.name = LUA_MATHLIBNAME, .func = luaopen_math},
    {.name = LUA_OSLIBNAME, .func = OpenOs},
    {.name = LUA_STRLIBNAME, .func = OpenString},
    {.name = LUA_TABLIBNAME, .func = luaopen_table},
    {.name = LUA_UTF8LIBNAME, .func = luaopen_utf8},
}};

}  // namespace

void OpenLibraries(lua_State* state, Libraries libraries) {
  luaL_checkstack(state, LUA_MINSTACK, "opening libraries");
  switch (libraries) {
    case Libraries::kAll:
      luaL_openlibs(state);
      break;
    case Libraries::kSandbox:
      for (const luaL_Reg& library : kSandbox) {
        luaL_requiref(state, library.name, library.func, /*glb=*/1);
        lua_pop(state, 1);
      }
      break;
    case Libraries::kNone:
      break;
  }
}

}  // namespace ahu::internal
