#include "ahu/core/hold.h"

#include <utility>

#include "ahu/core/anchor.h"
#include "ahu/core/box.h"
#include "ahu/core/heap.h"
#include "ahu/core/object.h"
#include "ahu/refs/slot_table.h"

namespace ahu::internal {

struct Hold::Loan {
  AnchorRef object;
  Hold keeper;
};

Hold::Hold(const Object& object) {
  const Object& whole = object.Mutable().Outermost();
  if (object.is_lent()) [[unlikely]] {
    loan_ = new Loan{AnchorRef(&object),
                     Of(whole.is_lent() ? OwnerOf(whole) : nullptr)};
  }
  if (whole.peer_ != nullptr) {
    cell_ = whole.peer_;
    ++cell_->holds;
    Heap::Of(*whole.peer_).NoteHold(*whole.peer_);
  } else if (whole.count_ > 0 && !whole.is_lent()) {
    retained_ = &whole;
    whole.Retain();
  }
}

bool Hold::is_void() const {
  if (loan_ != nullptr && loan_->object.has_ended()) return true;
  if (cell_ == nullptr || (cell_->flags & Cell::kPeer) == 0) return false;
  const auto& peer = *static_cast<const Peer*>(cell_);
  // Closing parts an object from its peer, and does not end it.
  return peer.page->store != nullptr && peer.current_object() == nullptr;
}

void Hold::SetKeeper(const Object& lent, const Object& keeper) {
  const Object* owner = OwnerOf(keeper);
  if (owner == nullptr || OwnerOf(lent) != nullptr) return;
  Object& whole = lent.Mutable().Outermost();
  if (whole.is_dying()) return;
  const AnchorRef anchor(&whole);
  whole.anchor_->keeper = AnchorRef(owner);
  whole.flags_ |= Object::kKept;
  if (whole.peer_ != nullptr) whole.peer_->flags |= Cell::kEmbedded;
}

// The counted object whose deletion would end this one, or null if none is
// known. It is never lent itself, so keepers form no chain.
const Object* Hold::OwnerOf(const Object& object) {
  const Object* owner = &object.Mutable().Outermost();
  if (owner->is_lent() && owner->anchor_ != nullptr) {
    owner = owner->anchor_->keeper.get();
  }
  return owner == nullptr || owner->is_lent() ? nullptr : owner;
}

void Hold::EndLoan() noexcept { delete loan_; }

void Hold::OnLastRelease(Peer& peer) noexcept {
  peer.flags &= ~Cell::kAwaitsRelease;
  if (peer.page->store == nullptr) {
    const Object* retained = peer.retained;
    SlotTable::Release(peer);
    if (retained != nullptr) retained->Release();
  } else if (peer.object == nullptr || peer.object->count_ == 0) {
    SlotTable::Unroot(peer);
  }
}

}  // namespace ahu::internal
