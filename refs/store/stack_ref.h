// Internal. Makes a cheap Ref to a value that stays on a stack for a while.

#ifndef AHU_REFS_STORE_STACK_REF_H_
#define AHU_REFS_STORE_STACK_REF_H_

#include "ahu/refs/lua.h"
#include "ahu/refs/ref.h"
#include "ahu/refs/store/ref_store.h"
#include "ahu/refs/store/slot_table.h"

namespace ahu::internal {

// The stack keeps the value alive for as long as the StackRef lasts, so the
// strong slot is filled only if a strong handle outlives it. Until then it
// counts as a strong handle itself, so no other fills or empties that slot.
class StackRef {
 public:
  StackRef() = default;
  StackRef(const StackRef&) = delete;
  StackRef& operator=(const StackRef&) = delete;
  ~StackRef() {
    if (record_ == nullptr) return;
    if (--record_->strong_handles > 0 && record_->page->store != nullptr) {
      SlotTable::Root(*record_);
    }
    // The collector empties the weak slot, unless its next user fills it first.
    if (--record_->handles == 0) SlotTable::Release(*record_);
  }

  bool is_free() const { return record_ == nullptr; }

  // A weak table would never drop a string.
  static bool CanLend(RefStore& store, int lua_type) {
    return lua_type != LUA_TSTRING && store.refs().HasRoom();
  }

  // A strong handle to the value at the absolute `index`, which is not nil.
  // Needs two free stack slots. [-0, +0, -]
  Ref Lend(RefStore& store, lua_State* state, int index) {
    record_ = store.refs().Acquire<RefRecord>();
    record_->handles = 2;
    record_->strong_handles = 2;
    lua_rawgeti(state, LUA_REGISTRYINDEX, record_->weak);
    lua_pushvalue(state, index);
    lua_rawseti(state, -2, record_->index);
    lua_pop(state, 1);
    return RefAccess::Adopt(*record_);
  }

 private:
  RefRecord* record_ = nullptr;
};

}  // namespace ahu::internal

#endif  // AHU_REFS_STORE_STACK_REF_H_
