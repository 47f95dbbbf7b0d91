#include "ahu/core/objects/hold.h"

#include <memory>
#include <utility>

#include "ahu/core/detail/userdata.h"
#include "ahu/core/detail/weak_handle.h"
#include "ahu/core/object.h"
#include "ahu/core/objects/lenders.h"
#include "ahu/core/objects/object_table.h"
#include "ahu/core/objects/parts.h"
#include "ahu/refs/store/slot_table.h"

namespace ahu::internal {

struct Hold::Loan {
  Holds lenders;
};

Hold::Hold(const Object& object) {
  const Object* held = &object;
  if (object.is_lent()) [[unlikely]] {
    lent_ = object.relations_->self;
    if (const Object& outermost = Parts::Outermost(object);
        Lenders::AreTakenBy(outermost)) {
      auto loan = std::make_unique<Loan>();
      for (const Object* owner : Lenders::OwnersOf(outermost)) {
        loan->lenders.emplace_back(*owner);
      }
      loan_ = loan.release();
    }
    ++object.relations_->holds;
    // A part that is bound keeps its whole alive by itself.
    while (!held->is_bound() && Parts::WholeOf(*held) != nullptr) {
      held = Parts::WholeOf(*held);
    }
  }
  if (held->is_bound()) {
    record_ = held->record_;
    ++record_->holds;
    ObjectTable::Of(*held->record_).NoteHold(*held->record_);
  } else if (held->count_ > 0 && !held->is_lent()) {
    retained_ = held;
    held->Retain();
  }
}

bool Hold::object_ended() const {
  if (lent_.has_ended()) return true;
  if (record_ == nullptr || (record_->flags & InstanceRecord::kIsObject) == 0)
    return false;
  const auto& record = *static_cast<const ObjectRecord*>(record_);
  // Closing parts an object from its record, and does not end it.
  return record.page->store != nullptr && record.current_object() == nullptr;
}

void Hold::EndLoan() noexcept {
  if (lent_.get() != nullptr) --lent_.get()->relations_->holds;
  delete loan_;
}

void Hold::OnLastRelease(ObjectRecord& record) noexcept {
  record.flags &= ~InstanceRecord::kAwaitsRelease;
  if (record.page->store == nullptr) {
    const Object* retained = record.retained;
    SlotTable::Release(record);
    if (retained != nullptr) retained->Release();
  } else if (!record.is_root()) {
    SlotTable::Unroot(record);
  }
}

}  // namespace ahu::internal
