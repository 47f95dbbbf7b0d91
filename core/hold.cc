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
  if (lent.is_dying() || (lent.flags_ & Object::kEmbedded) != 0) return;
  // Skipping the keeper's own guess keeps a walk along a list from chaining.
  const Object* further = KeeperOf(keeper);
  const AnchorRef anchor(&lent);
  lent.anchor_->keeper = AnchorRef(further != nullptr ? further : &keeper);
  lent.Mutable().flags_ |= Object::kKept;
}

// That of the object's whole, or null.
const Object* Hold::KeeperOf(const Object& object) {
  const Anchor* anchor = object.Mutable().Outermost().anchor_;
  return anchor == nullptr ? nullptr : anchor->keeper.get();
}

// The counted object whose deletion would end this one, or null if none is
// known.
const Object* Hold::OwnerOf(const Object& object) {
  constexpr int kMaxGuesses = 8;  // Wrong ones can form a cycle.
  const Object* next = &object;
  for (int guess = 0; next != nullptr && guess <= kMaxGuesses; ++guess) {
    const Object& whole = next->Mutable().Outermost();
    if (!whole.is_lent()) return &whole;
    next = KeeperOf(whole);
  }
  return nullptr;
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
