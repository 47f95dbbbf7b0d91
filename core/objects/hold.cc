#include "ahu/core/objects/hold.h"

#include <utility>

#include "ahu/core/detail/userdata.h"
#include "ahu/core/detail/weak_handle.h"
#include "ahu/core/object.h"
#include "ahu/core/objects/object_table.h"
#include "ahu/refs/store/slot_table.h"

namespace ahu::internal {

struct Hold::Loan {
  WeakHandle object;
  Hold keeper;
};

Hold::Hold(const Object& object) {
  const Object& whole = object.Mutable().Outermost();
  if (object.is_lent()) [[unlikely]] {
    loan_ = new Loan{WeakHandle(&object),
                     Of(whole.is_lent() ? OwnerOf(whole) : nullptr)};
  }
  if (whole.record_ != nullptr) {
    record_ = whole.record_;
    ++record_->holds;
    ObjectTable::Of(*whole.record_).NoteHold(*whole.record_);
  } else if (whole.count_ > 0 && !whole.is_lent()) {
    retained_ = &whole;
    whole.Retain();
  }
}

bool Hold::object_ended() const {
  if (loan_ != nullptr && loan_->object.has_ended()) return true;
  if (record_ == nullptr || (record_->flags & InstanceRecord::kIsObject) == 0)
    return false;
  const auto& record = *static_cast<const ObjectRecord*>(record_);
  // Closing parts an object from its record, and does not end it.
  return record.page->store != nullptr && record.current_object() == nullptr;
}

void Hold::SetKeeper(const Object& lent, const Object& keeper) {
  if (lent.is_dying() || (lent.flags_ & Object::kEmbedded) != 0) return;
  const WeakHandle weak(&lent);
  lent.weak_block_->guess = {WeakHandle(&keeper), WeakHandle(&TopOf(keeper))};
  lent.Mutable().flags_ |= Object::kKept;
}

// The whole that the guesses lead to. The nearest keepers are asked afresh, as
// they may have moved. Further ones are skipped, since a walk along a list
// makes a chain of any length, and wrong guesses can form a cycle.
const Object& Hold::TopOf(const Object& object) {
  constexpr int kNearSteps = 4;
  constexpr int kMaxSteps = 12;
  const Object* whole = &object.Mutable().Outermost();
  for (int step = 0; step < kMaxSteps && whole->weak_block_ != nullptr;
       ++step) {
    const Guess& guess = whole->weak_block_->guess;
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

void Hold::OnLastRelease(ObjectRecord& record) noexcept {
  record.flags &= ~InstanceRecord::kAwaitsRelease;
  if (record.page->store == nullptr) {
    const Object* retained = record.retained;
    SlotTable::Release(record);
    if (retained != nullptr) retained->Release();
  } else if (record.object == nullptr || record.object->count_ == 0) {
    SlotTable::Unroot(record);
  }
}

}  // namespace ahu::internal
