#include "ahu/core/anchor.h"

#include "ahu/core/heap.h"

namespace ahu::internal {

AnchorRef::AnchorRef(const Object* object) {
  if (object == nullptr || object->is_dying()) return;
  Object& target = object->Mutable();
  if (target.anchor_ == nullptr) {
    target.anchor_ = new Anchor{&target, 1, {}};
  } else {
    ++target.anchor_->refs;
  }
  anchor_ = target.anchor_;
}

bool AnchorRef::IsAlive() const {
  if (get() == nullptr) return false;
  const Object& whole = get()->Outermost();
  if (whole.is_dying()) return false;
  if (whole.count_ == 0 && whole.peer_ != nullptr &&
      !SlotTable::HasValue(*whole.peer_)) {
    // Condemned, unless something that reaches it has just been rescued.
    Heap::Of(*whole.peer_).SettleRescues();
    if (!SlotTable::HasValue(*whole.peer_)) return false;
  }
  return !get()->is_destroyed();
}

void AnchorRef::Free() noexcept {
  if (Object* object = anchor_->object) {
    if ((object->flags_ & Object::kKept) != 0) return;
    object->anchor_ = nullptr;
  }
  delete anchor_;
}

}  // namespace ahu::internal
