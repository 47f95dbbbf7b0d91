// Internal. Owns one entry of the Lua registry.

#ifndef AHU_REFS_STORE_REGISTRY_REF_H_
#define AHU_REFS_STORE_REGISTRY_REF_H_

#include <utility>

#include "ahu/refs/lua.h"
#include "ahu/refs/store/ref_store.h"

namespace ahu::internal {

// For the few long-lived values that hot paths push, such as metatables: one
// lookup where a Ref needs two. Must not outlive its store.
class RegistryRef {
 public:
  RegistryRef() = default;
  RegistryRef(RegistryRef&& other) noexcept
      : store_(other.store_),
        ref_(std::exchange(other.ref_, LUA_NOREF)),
        is_collectable_(std::exchange(other.is_collectable_, false)) {}
  RegistryRef& operator=(RegistryRef&& other) noexcept {
    std::swap(store_, other.store_);
    std::swap(ref_, other.ref_);
    std::swap(is_collectable_, other.is_collectable_);
    return *this;
  }
  ~RegistryRef() {
    if (has_value() && store_->is_open()) {
      if (is_collectable_) ClearCollectable();
      luaL_unref(store_->scratch(), LUA_REGISTRYINDEX, ref_);
    }
  }

  // Pops a value other than nil. Never runs the collector, and allocates only
  // the first time. [-1, +0, m]
  void Set(RefStore& store, lua_State* state) {
    store_ = &store;
    if (is_collectable_) [[unlikely]] {
      SetCollectable(state);
    } else if (has_value()) {
      lua_rawseti(state, LUA_REGISTRYINDEX, ref_);
    } else {
      ref_ = luaL_ref(state, LUA_REGISTRYINDEX);
    }
  }

  // Pushes the value, or nil, and returns its type. [-0, +1, -]
  int Push(lua_State* state) const {
    if (is_collectable_) [[unlikely]] {
      return PushCollectable(state);
    }
    return lua_rawgeti(state, LUA_REGISTRYINDEX, ref_);
  }

  // Where the registry has the value, unless a CollectableTable has taken it.
  int key() const { return ref_; }
  bool has_value() const { return ref_ != LUA_NOREF; }
  bool is_collectable() const { return is_collectable_; }

 private:
  friend class CollectableTable;

  // collectable_table.cc
  [[gnu::cold]] int PushCollectable(lua_State* state) const;
  [[gnu::cold]] void SetCollectable(lua_State* state);
  [[gnu::cold]] void ClearCollectable();

  RefStore* store_ = nullptr;
  int ref_ = LUA_NOREF;
  bool is_collectable_ = false;
};

}  // namespace ahu::internal

#endif  // AHU_REFS_STORE_REGISTRY_REF_H_
