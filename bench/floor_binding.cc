// The least that any binding could do for each of the main workloads, to show
// how much of a row is Lua's own time. It checks nothing, not even which member
// was asked for beyond its first letter, so it is not a usable binding.

#include <cstdint>
#include <lua.hpp>
#include <memory>
#include <new>

#include "ahu/bench/binding.h"

namespace ahu::bench {
namespace {

struct Body {
  double x = 0;
  double y = 0;
};

template <typename T>
T& Self(lua_State* state) {
  return *static_cast<T*>(lua_touserdata(state, 1));
}

int Nudge(lua_State* state) {
  Self<Body>(state).x += lua_tonumber(state, 2);
  return 0;
}

int Index(lua_State* state) {
  const char letter = *lua_tostring(state, 2);
  if (letter == 'n') {
    lua_pushcfunction(state, Nudge);
  } else {
    const Body& body = Self<Body>(state);
    lua_pushnumber(state, letter == 'x' ? body.x : body.y);
  }
  return 1;
}

int NewIndex(lua_State* state) {
  Body& body = Self<Body>(state);
  (*lua_tostring(state, 2) == 'x' ? body.x : body.y) = lua_tonumber(state, 3);
  return 0;
}

int Add(lua_State* state) {
  Self<int64_t>(state) += lua_tointeger(state, 2);
  return 0;
}

int Total(lua_State* state) {
  lua_pushinteger(state, Self<int64_t>(state));
  return 1;
}

int XOf(lua_State* state) {
  lua_pushnumber(state, Self<Body>(state).x);
  return 1;
}

int Upvalue(lua_State* state) {
  lua_pushvalue(state, lua_upvalueindex(1));
  return 1;
}

// Upvalue: the metatable. An object that C++ can share lives outside its
// userdata and needs a finalizer, but this makes only the userdata.
template <typename T>
int New(lua_State* state) {
  new (lua_newuserdatauv(state, sizeof(T), 0)) T();
  lua_pushvalue(state, lua_upvalueindex(1));
  lua_setmetatable(state, -2);
  return 1;
}

int Finalize(lua_State*) { return 0; }

constexpr char kClasses[] = R"lua(
  local f = ...
  local body = { __index = f.index, __newindex = f.newIndex, __gc = f.finalize }
  Body = { new = f.closure(f.newBody, body) }
  Leaf = Body
  Counter = {
    new = f.closure(f.newCounter, { __index = { add = f.add, total = f.total } }),
  }
  x_of = f.xOf
  local shared = Body.new()
  shared.x = 7
  shared_body = f.closure(f.upvalue, shared)
)lua";

// closure(f, value) is the C function f with an upvalue.
int Closure(lua_State* state) {
  lua_pushcclosure(state, lua_tocfunction(state, 1), 1);
  return 1;
}

}  // namespace

std::shared_ptr<lua_State> OpenBinding() {
  constexpr luaL_Reg kFunctions[] = {
      {"index", Index},       {"newIndex", NewIndex},
      {"finalize", Finalize}, {"closure", Closure},
      {"newBody", New<Body>}, {"newCounter", New<int64_t>},
      {"add", Add},           {"total", Total},
      {"xOf", XOf},           {"upvalue", Upvalue},
      {nullptr, nullptr}};
  lua_State* state = luaL_newstate();
  luaL_openlibs(state);
  luaL_loadstring(state, kClasses);
  lua_newtable(state);
  luaL_setfuncs(state, kFunctions, 0);
  lua_call(state, 1, 0);
  return {state, lua_close};
}

}  // namespace ahu::bench
