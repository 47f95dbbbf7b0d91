#include "ahu/binding/classes/pairs.h"

#include "absl/strings/str_cat.h"
#include "ahu/binding/classes/builtins.h"
#include "ahu/binding/classes/member_lookup.h"
#include "ahu/binding/classes/open_fields.h"
#include "ahu/binding/classes/shown_metatables.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"

namespace ahu::internal {
namespace {

// A loop over fields walks a table with the values that they had at its start.
// The subject is at stack index 1, and then come the iterator and that table.
constexpr int kListing = 3;

// `next`, which scripts may have replaced or not been given.
int NextEntry(lua_State* state) {
  luaL_checktype(state, 1, LUA_TTABLE);
  lua_settop(state, 2);
  return lua_next(state, 1) != 0 ? 2 : 0;
}

void StartListing(lua_State* state) {
  lua_settop(state, 1);
  lua_pushcfunction(state, NextEntry);
  lua_newtable(state);
}

int ReadMember(lua_State* state) {
  lua_gettable(state, 1);
  return 1;
}

// Lists the members that are the keys of `names`, unless they are Ahu's own, or
// reading them fails. A getter may reload the class, so only `names` is kept
// across one. [-0, +0, m]
void ListMembers(lua_State* state, const MemberTables& tables,
                 const RegistryRef& names) {
  names.Push(state);
  const int key = lua_gettop(state) + 1;
  for (lua_pushnil(state); lua_next(state, key - 1) != 0;
       lua_settop(state, key)) {
    if (lua_type(state, key) != LUA_TSTRING) continue;
    const NamedMembers* named =
        FindMembers(tables.members, StringAt(state, key));
    if (named == nullptr || named->first().is_builtin ||
        (!tables.is_static && named->method != nullptr)) {
      continue;
    }
    lua_pushvalue(state, key);
    lua_pushcfunction(state, ReadMember);
    lua_pushvalue(state, 1);
    lua_pushvalue(state, key);
    const int status = lua_pcall(state, 2, 1, 0);
    if (status == LUA_ERRMEM) lua_error(state);
    if (status == LUA_OK) lua_rawset(state, kListing);
  }
  lua_pop(state, 1);
}

// Lists the entries of the table on top of the stack whose keys pass the test.
// [-1, +0, m]
void ListEntries(lua_State* state, bool (*test)(lua_State*, int key)) {
  const int key = lua_gettop(state) + 1;
  for (lua_pushnil(state); lua_next(state, key - 1) != 0;
       lua_settop(state, key)) {
    if (!test(state, key)) continue;
    DecodeNil(state);
    lua_pushvalue(state, key);
    lua_insert(state, -2);
    lua_rawset(state, kListing);
  }
  lua_pop(state, 1);
}

int FieldPairs(lua_State* state, const BoundClass& type) {
  StartListing(state);
  ListMembers(state, type.layout.instance, type.layout.instance.getters);
  if (!type.layout.is_open) return 2;
  if (PushKeyedFields(state)) {
    ListEntries(state, [](lua_State*, int) { return true; });
  }
  if (lua_getiuservalue(state, 1, 1) == LUA_TTABLE) {
    ListEntries(state, [](lua_State* thread, int key) {
      return lua_type(thread, key) == LUA_TSTRING;
    });
  }
  lua_settop(state, kListing);
  return 2;
}

BoundClass& ClassOfIterated(lua_State* state) {
  const auto& owner = ClosureData<BoundClass>(state);
  return owner.runtime->ClassOf(CheckSelf(state, owner, "pairs"));
}

int NextItem(lua_State* state) {
  const BoundClass& type = ClassOfIterated(state);
  Callable& get = *FindMembers(type.layout.operators, kGetItem)->method->call;
  const lua_Integer last = luaL_checkinteger(state, 2);
  lua_settop(state, 1);
  Run(state, *get.size);
  if (last >= lua_tointeger(state, -1)) return 0;
  lua_settop(state, 1);
  lua_pushinteger(state, last + 1);
  if (Run(state, get) == 0) lua_pushnil(state);
  lua_pushinteger(state, last + 1);
  lua_insert(state, -2);
  return 2;
}

}  // namespace

int InstancePairs(lua_State* state) {
  BoundClass& type = ClassOfIterated(state);
  lua_settop(state, 1);
  const NamedMembers* entries = FindMembers(type.layout.operators, kEntries);
  if (entries == nullptr) {
    const NamedMembers* indexer = FindMembers(type.layout.operators, kGetItem);
    if (indexer == nullptr) return FieldPairs(state, type);
    type.runtime->PushClosure(state, NextItem, indexer->method->owner);
    lua_insert(state, 1);
    lua_pushinteger(state, 0);
    return 3;
  }
  Callable& callable = *entries->method->call;
  if (Run(state, callable) != 1 || !lua_istable(state, -1)) {
    Raise(state, [&] {
      return absl::StrCat("'", callable.name, "' must return a container");
    });
  }
  lua_pushcfunction(state, NextEntry);
  lua_insert(state, -2);
  return 2;
}

int ClassPairs(lua_State* state) {
  const auto& type = ClosureData<BoundClass>(state);
  lua_settop(state, 0);
  type.table.Push(state);
  StartListing(state);
  const MemberTables& statics = type.layout.statics;
  ListMembers(state, statics, statics.getters);
  ListMembers(state, statics, statics.methods);
  lua_pushvalue(state, 1);
  ListEntries(state, [](lua_State* thread, int key) {
    return lua_type(thread, key) != LUA_TSTRING ||
           StringAt(thread, key) != kClassIdKey;
  });
  return 2;
}

}  // namespace ahu::internal
