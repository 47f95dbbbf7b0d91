#include "ahu/binding/classes/snapshot.h"

#include <cstdint>
#include <initializer_list>

namespace ahu::internal {
namespace {

// The levels of tables in a snapshot, and the entries of the outermost. Each
// level may have a tenth as many as the one above.
constexpr int kSnapshotLevels = 3;
constexpr int kSnapshotEntries = 1000;

// The arguments of CopyEntries(), and what it keeps above them.
enum SnapshotSlot : std::uint8_t {
  kOriginal = 1,
  kLevel,
  kCopy,
  kIterator,
  kIterated,
  kControl,
};

int NextRawEntry(lua_State* state) { return lua_next(state, 1) != 0 ? 2 : 0; }

// Replaces the value on top of the stack with its text, unless it is plain
// data or a function. [-1, +1, e]
void ReduceToText(lua_State* state) {
  if (!lua_istable(state, -1) && lua_type(state, -1) != LUA_TUSERDATA) return;
  luaL_tolstring(state, -1, nullptr);
  lua_replace(state, -2);
}

int CopyEntries(lua_State* state) {
  const lua_Integer level = lua_tointeger(state, kLevel);
  lua_newtable(state);
  if (luaL_getmetafield(state, kOriginal, "__pairs") != LUA_TNIL) {
    lua_pushvalue(state, kOriginal);
    lua_call(state, 1, 3);
  } else {
    luaL_checktype(state, kOriginal, LUA_TTABLE);
    lua_pushcfunction(state, NextRawEntry);
    lua_pushvalue(state, kOriginal);
    lua_pushnil(state);
  }
  int room = kSnapshotEntries;
  for (int above = 1; above < level; ++above) room /= 10;
  for (;; lua_settop(state, kControl)) {
    for (const int slot : {kIterator, kIterated, kControl}) {
      lua_pushvalue(state, slot);
    }
    lua_call(state, 2, 2);
    if (lua_isnil(state, -2)) break;
    if (room-- == 0) {
      lua_pushliteral(state, "more");
      lua_setfield(state, kCopy, "...");
      break;
    }
    const int value = lua_gettop(state);
    lua_copy(state, value - 1, kControl);
    lua_pushvalue(state, kControl);
    ReduceToText(state);
    bool is_copied = false;
    if (level < kSnapshotLevels && (lua_istable(state, value) ||
                                    lua_type(state, value) == LUA_TUSERDATA)) {
      lua_pushcfunction(state, CopyEntries);
      lua_pushvalue(state, value);
      lua_pushinteger(state, level + 1);
      is_copied = lua_pcall(state, 2, 1, 0) == LUA_OK;
      if (!is_copied) lua_pop(state, 1);
    }
    if (!is_copied) {
      lua_pushvalue(state, value);
      ReduceToText(state);
    }
    lua_rawset(state, kCopy);
  }
  // Only an instance's metatable has `__type`.
  if (luaL_getmetafield(state, kOriginal, "__type") != LUA_TNIL &&
      luaL_getmetafield(state, kOriginal, "__name") != LUA_TNIL) {
    lua_setfield(state, kCopy, "__name");
  }
  lua_settop(state, kCopy);
  return 1;
}

}  // namespace

int Snapshot(lua_State* state) {
  lua_settop(state, kOriginal);
  lua_pushinteger(state, 1);
  return CopyEntries(state);
}

}  // namespace ahu::internal
