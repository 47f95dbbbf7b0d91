#include "ahu/refs/store/collectable_table.h"

namespace ahu::internal {
namespace {

// Pushes the table whose finder is at a key of the registry, or nil. Needs four
// free stack slots. [-0, +1, -]
bool PushByFinder(lua_State* state, int key) {
  const int result = lua_gettop(state) + 1;
  lua_rawgeti(state, LUA_REGISTRYINDEX, key);
  lua_getiuservalue(state, result, 1);
  lua_pushnil(state);
  const bool found = lua_next(state, -2) != 0;
  if (!found) lua_pushnil(state);
  lua_copy(state, -1, result);
  lua_settop(state, result);
  return found;
}

}  // namespace

void CollectableTable::Create(RefStore& store, lua_State* state, int holder) {
  store_ = &store;
  holder = lua_absindex(state, holder);
  lua_newuserdatauv(state, 0, 1);
  PushWeakTable(state, 0, "k");
  lua_newtable(state);
  pin_.Set(store, state);
  lua_pushvalue(state, holder);
  pin_.Push(state);
  lua_rawset(state, -3);
  lua_setiuservalue(state, -2, 1);
  finder_.Set(store, state);
  is_pinned_ = true;
}

bool CollectableTable::Push(lua_State* state) const {
  lua_State* scratch = store_->scratch();
  const bool found = PushByFinder(scratch, finder_.key());
  lua_xmove(scratch, state, 1);
  return found;
}

bool CollectableTable::is_collected() const {
  if (is_pinned_) return false;
  lua_State* scratch = store_->scratch();
  const bool found = Push(scratch);
  lua_pop(scratch, 1);
  return !found;
}

bool CollectableTable::Pin() {
  if (is_collected()) return false;
  Push(store_->scratch());
  pin_.Set(*store_, store_->scratch());
  is_pinned_ = true;
  return true;
}

void CollectableTable::Unpin() {
  lua_pushboolean(store_->scratch(), 0);
  pin_.Set(*store_, store_->scratch());
  is_pinned_ = false;
}

void CollectableTable::AddHolder(lua_State* state) const {
  const int holder = lua_gettop(state);
  if (lua_istable(state, holder) ||
      (lua_iscfunction(state, holder) != 0 &&
       lua_getupvalue(state, holder, 1) != nullptr)) {
    lua_settop(state, holder);
    finder_.Push(state);
    lua_getiuservalue(state, -1, 1);
    lua_replace(state, -2);
    lua_pushvalue(state, holder);
    pin_.Push(state);
    lua_rawset(state, -3);
  }
  lua_settop(state, holder - 1);
}

void CollectableTable::Take(lua_State* state, RegistryRef& ref) const {
  if (!ref.has_value() || ref.is_collectable_) return;
  pin_.Push(state);
  ref.Push(state);
  lua_rawseti(state, -2, ref.ref_);
  lua_pop(state, 1);
  finder_.Push(state);
  lua_rawseti(state, LUA_REGISTRYINDEX, ref.ref_);
  ref.is_collectable_ = true;
}

// These work on the scratch thread, since callers have room for only one value.

int RegistryRef::PushCollectable(lua_State* state) const {
  lua_State* scratch = store_->scratch();
  if (PushByFinder(scratch, ref_)) {
    lua_rawgeti(scratch, -1, ref_);
    lua_replace(scratch, -2);
  }
  lua_xmove(scratch, state, 1);
  return lua_type(state, -1);
}

void RegistryRef::SetCollectable(lua_State* state) {
  lua_State* scratch = store_->scratch();
  lua_xmove(state, scratch, 1);
  if (PushByFinder(scratch, ref_)) {
    lua_pushvalue(scratch, -2);
    lua_rawseti(scratch, -2, ref_);  // The key is there already.
  }
  lua_pop(scratch, 2);
}

void RegistryRef::ClearCollectable() {
  lua_pushnil(store_->scratch());
  SetCollectable(store_->scratch());
}

}  // namespace ahu::internal
