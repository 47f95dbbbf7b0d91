#include "ahu/core/detail/weak_handle.h"

#include "ahu/core/objects/object_table.h"
#include "ahu/core/objects/parts.h"

namespace ahu::internal {

WeakHandle::WeakHandle(const Object* object) {
  if (object == nullptr || object->is_dying()) return;
  Object& target = object->Mutable();
  if (target.weak_block_ == nullptr) {
    target.weak_block_ = new WeakControlBlock{&target, 1};
  } else {
    ++target.weak_block_->refs;
  }
  weak_block_ = target.weak_block_;
}

void WeakHandle::RetainForEdge() const noexcept {
  if (get() == nullptr) return;
  ++weak_block_->root_edges;
  get()->Retain();
}

void WeakHandle::ReleaseForEdge() const noexcept {
  if (get() == nullptr) return;
  --weak_block_->root_edges;
  get()->Release();
}

bool WeakHandle::IsAlive() const {
  if (get() == nullptr) return false;
  const Object& whole = Parts::Outermost(*get());
  if (whole.is_dying()) return false;
  if (whole.count_ == 0 && whole.record_ != nullptr &&
      !SlotTable::HasValue(*whole.record_)) {
    // Condemned, unless something that reaches it has just been rescued.
    ObjectTable::Of(*whole.record_).SettleRescues();
    if (!SlotTable::HasValue(*whole.record_)) return false;
  }
  return !get()->is_destroyed();
}

void WeakHandle::Free() noexcept {
  if (Object* object = weak_block_->object) object->weak_block_ = nullptr;
  delete weak_block_;
}

}  // namespace ahu::internal
