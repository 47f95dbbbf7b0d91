// As a careful programmer would write it: each value's type is checked, a kept
// table or function is in the registry, and calls are protected. Reads and
// writes are not, though a metamethod or a full heap could make them raise.

#include "ahu/bench/host_by_hand.h"

#include <vector>

namespace ahu::bench {
namespace {

// Adds up step(1) to step(n), where n is the first argument. A step also gets
// the second argument's key in the registry. A failed step gives 0, which the
// row's check then finds.
template <double (*kStep)(lua_State*, int kept, double i)>
int Loop(lua_State* state) {
  const lua_Integer count = luaL_checkinteger(state, 1);
  lua_settop(state, 2);
  const int kept = luaL_ref(state, LUA_REGISTRYINDEX);
  double sum = 0;
  for (lua_Integer i = 1; i <= count; ++i) {
    sum += kStep(state, kept, static_cast<double>(i));
  }
  luaL_unref(state, LUA_REGISTRYINDEX, kept);
  lua_pushnumber(state, sum);
  return 1;
}

// The value on top of the stack, whose type is `type`. Pops `count` values.
double PopNumber(lua_State* state, int type, int count = 1) {
  const double number = type == LUA_TNUMBER ? lua_tonumber(state, -1) : 0;
  lua_pop(state, count);
  return number;
}

// Pushes config and config.window, or nothing.
bool PushWindow(lua_State* state) {
  if (lua_getglobal(state, "config") == LUA_TTABLE) {
    if (lua_getfield(state, -1, "window") == LUA_TTABLE) return true;
    lua_pop(state, 1);
  }
  lua_pop(state, 1);
  return false;
}

// Calls the function on top of the stack, and adds up its results.
template <int kResults>
double CallTop(lua_State* state, double argument) {
  lua_pushnumber(state, argument);
  if (lua_pcall(state, 1, kResults, 0) != LUA_OK) {
    return PopNumber(state, LUA_TNONE);
  }
  double sum = 0;
  for (int index = -kResults; index < 0; ++index) {
    if (lua_type(state, index) == LUA_TNUMBER)
      sum += lua_tonumber(state, index);
  }
  lua_pop(state, kResults);
  return sum;
}

double SetGlobal(lua_State* state, int /*kept*/, double i) {
  lua_pushnumber(state, i);
  lua_setglobal(state, "volume");
  return 0;
}

double SetPath(lua_State* state, int /*kept*/, double i) {
  if (!PushWindow(state)) return 0;
  lua_pushnumber(state, i);
  lua_setfield(state, -2, "width");
  lua_pop(state, 2);
  return 0;
}

double GetGlobal(lua_State* state, int /*kept*/, double /*i*/) {
  return PopNumber(state, lua_getglobal(state, "volume"));
}

double GetPath(lua_State* state, int /*kept*/, double /*i*/) {
  if (!PushWindow(state)) return 0;
  return PopNumber(state, lua_getfield(state, -1, "width"), 3);
}

double GetMissing(lua_State* state, int /*kept*/, double /*i*/) {
  const int type = lua_getglobal(state, "absent");
  return PopNumber(state, type) + (type == LUA_TNIL ? 2 : 0);
}

double TableSet(lua_State* state, int kept, double i) {
  lua_rawgeti(state, LUA_REGISTRYINDEX, kept);
  lua_pushnumber(state, i);
  lua_setfield(state, -2, "speed");
  lua_pop(state, 1);
  return 0;
}

double TableGet(lua_State* state, int kept, double /*i*/) {
  lua_rawgeti(state, LUA_REGISTRYINDEX, kept);
  return PopNumber(state, lua_getfield(state, -1, "speed"), 2);
}

double CallByName(lua_State* state, int /*kept*/, double i) {
  lua_getglobal(state, "twice");
  return CallTop<1>(state, i);
}

template <int kResults>
double CallKept(lua_State* state, int kept, double i) {
  lua_rawgeti(state, LUA_REGISTRYINDEX, kept);
  return CallTop<kResults>(state, i);
}

int SetList(lua_State* state) {
  const lua_Integer count = luaL_checkinteger(state, 1);
  const std::vector<double> list(luaL_checkinteger(state, 2), 0.5);
  for (lua_Integer i = 0; i < count; ++i) {
    lua_createtable(state, static_cast<int>(list.size()), 0);
    lua_Integer position = 0;
    for (const double element : list) {
      lua_pushnumber(state, element);
      lua_rawseti(state, -2, ++position);
    }
    lua_setglobal(state, "list");
  }
  return 0;
}

double GetList(lua_State* state, int /*kept*/, double /*i*/) {
  if (lua_getglobal(state, "list") != LUA_TTABLE) {
    return PopNumber(state, LUA_TNONE);
  }
  const auto size = static_cast<lua_Integer>(lua_rawlen(state, -1));
  std::vector<double> list;
  list.reserve(size);
  for (lua_Integer position = 1; position <= size; ++position) {
    list.push_back(PopNumber(state, lua_rawgeti(state, -1, position)));
  }
  lua_pop(state, 1);
  return list.empty() ? 0 : static_cast<double>(list.size()) + list.back();
}

}  // namespace

int OpenHostByHand(lua_State* state) {
  constexpr luaL_Reg kLoops[] = {{"setGlobal", Loop<SetGlobal>},
                                 {"setPath", Loop<SetPath>},
                                 {"getGlobal", Loop<GetGlobal>},
                                 {"getPath", Loop<GetPath>},
                                 {"getMissing", Loop<GetMissing>},
                                 {"tableSet", Loop<TableSet>},
                                 {"tableGet", Loop<TableGet>},
                                 {"callByName", Loop<CallByName>},
                                 {"callFunction", Loop<CallKept<1>>},
                                 {"callForTwo", Loop<CallKept<2>>},
                                 {"setList", SetList},
                                 {"getList", Loop<GetList>},
                                 {nullptr, nullptr}};
  lua_newtable(state);
  luaL_setfuncs(state, kLoops, 0);
  return 1;
}

}  // namespace ahu::bench
