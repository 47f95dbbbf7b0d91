#include "ahu/refs/ref.h"

#include "ahu/refs/lua.h"
#include "ahu/refs/store/protect.h"
#include "ahu/refs/store/ref_store.h"
#include "ahu/refs/store/slot_table.h"

namespace ahu {

using internal::RefAccess;
using internal::RefStore;
using internal::SlotTable;

Ref::Ref(const Ref& other) noexcept
    : record_(other.record_), strong_(other.strong_) {
  if (record_ == nullptr) return;
  ++record_->handles;
  if (strong_) ++record_->strong_handles;
}

absl::StatusOr<Ref> Ref::From(lua_State* state, int index) {
  if (lua_checkstack(state, 1) == 0) return internal::StackExhausted();
  RefStore* store = RefStore::From(state);
  if (store == nullptr) return internal::NoRuntime();
  return RefAccess::Capture(*store, state, index);
}

bool Ref::Push(lua_State* state) const {
  if (RefAccess::StoreOf(*this) == RefStore::From(state)) {
    return RefAccess::Push(state, *this);
  }
  lua_pushnil(state);
  return false;
}

void Ref::MakeStrong() noexcept {
  if (std::exchange(strong_, true) || record_ == nullptr) return;
  if (++record_->strong_handles == 1 && record_->page->store != nullptr) {
    SlotTable::Root(*record_);
  }
}

void Ref::MakeWeak() noexcept {
  if (!std::exchange(strong_, false) || record_ == nullptr) return;
  if (--record_->strong_handles == 0 && record_->page->store != nullptr) {
    SlotTable::Unroot(*record_);
  }
}

void Ref::reset() noexcept {
  if (record_ == nullptr) return;
  const bool strong = strong_;
  MakeWeak();
  strong_ = strong;
  internal::RefRecord& record = *std::exchange(record_, nullptr);
  if (--record.handles > 0) return;
  if (record.page->store != nullptr) SlotTable::Clear(record);
  SlotTable::Release(record);
}

bool Ref::empty() const noexcept {
  return RefAccess::StoreOf(*this) == nullptr || !SlotTable::HasValue(*record_);
}

bool Ref::operator==(const Ref& other) const noexcept {
  if (empty() || other.empty()) return empty() == other.empty();
  const RefStore* store = record_->page->store;
  if (store != other.record_->page->store) return false;
  lua_State* scratch = store->scratch();
  SlotTable::Push(scratch, *record_);
  SlotTable::Push(scratch, *other.record_);
  const bool same = lua_rawequal(scratch, 1, 2) != 0;
  lua_settop(scratch, 0);
  return same;
}

namespace internal {

absl::StatusOr<Ref> RefAccess::Capture(RefStore& store, lua_State* state,
                                       int index) {
  Ref ref;
  if (lua_isnoneornil(state, index)) return ref;
  SlotTable& table = store.refs();
  if (lua_checkstack(state, 2) == 0) return StackExhausted();
  if (!table.HasRoom()) {
    // `state` may be a suspended or dead coroutine, which cannot make a call.
    lua_State* main = store.main();
    absl::Status status = Protect(main, 0, 0, [&] { table.Reserve(main); });
    if (!status.ok()) return status;
  }
  ref.record_ = table.Acquire<RefRecord>();
  ref.record_->handles = 1;
  ref.record_->strong_handles = 1;
  lua_pushvalue(state, index);
  SlotTable::SetWeak(state, *ref.record_);
  SlotTable::Root(*ref.record_);
  return ref;
}

RefStore* RefAccess::StoreOf(const Ref& ref) {
  return ref.record_ == nullptr ? nullptr : ref.record_->page->store;
}

bool RefAccess::Push(lua_State* state, const Ref& ref) {
  if (StoreOf(ref) != nullptr && SlotTable::Push(state, *ref.record_)) {
    return true;
  }
  lua_pushnil(state);
  return false;
}

}  // namespace internal
}  // namespace ahu
