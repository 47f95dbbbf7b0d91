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
  const AnchorRef anchor(&lent);
  lent.anchor_->guess = {AnchorRef(&keeper), AnchorRef(&TopOf(keeper))};
  lent.Mutable().flags_ |= Object::kKept;
}

// The whole that the guesses lead to. The nearest keepers are asked afresh, as
// they may have moved. Further ones are skipped, since a walk along a list
// makes a chain of any length, and wrong guesses can form a cycle.
const Object& Hold::TopOf(const Object& object) {
  constexpr int kNearSteps = 4;
  constexpr int kMaxSteps = 12;
  const Object* whole = &object.Mutable().Outermost();
  for (int step = 0; step < kMaxSteps && whole->anchor_ != nullptr; ++step) {
    const Guess& guess = whole->anchor_->guess;
    Object* next = step < kNearSteps ? guess.keeper.get() : nullptr;
    if (next == nullptr) next = guess.top.get();
    if (next == nullptr) break;
    whole = &next->Outermost();
  }
  return *whole;
}

// The counted object whose deletion would end this one, or null if none is
// known.
const Object* Hold::OwnerOf(const Object& object) {
  const Object& top = TopOf(object);
  return top.is_lent() ? nullptr : &top;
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
