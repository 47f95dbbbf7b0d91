// Internal. Keeps an object from being deleted while Ahu is using it.

#ifndef AHU_CORE_OBJECTS_HOLD_H_
#define AHU_CORE_OBJECTS_HOLD_H_

#include <algorithm>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/core/detail/weak_handle.h"
#include "ahu/core/object.h"

namespace ahu::internal {

// Unlike a Ptr, a hold leaves the count alone, never deletes an object that
// nobody has counted yet, and covers a lent object's lenders. It flips the
// handle only if the collector comes to delete something while it lasts. A hold
// may outlive the runtime.
class Hold {
 public:
  Hold() = default;
  // For a value whose userdata stays on the stack.
  explicit Hold(InstanceRecord& record) : record_(&record) { ++record.holds; }
  explicit Hold(const Object& object);
  // Null holds nothing.
  static Hold Of(const Object* object) {
    return object == nullptr ? Hold() : Hold(*object);
  }
  Hold(Hold&& other) noexcept
      : record_(std::exchange(other.record_, nullptr)),
        retained_(std::exchange(other.retained_, nullptr)),
        lent_(std::move(other.lent_)),
        loan_(std::exchange(other.loan_, nullptr)) {}
  Hold& operator=(Hold&& other) noexcept {
    std::swap(record_, other.record_);
    std::swap(retained_, other.retained_);
    std::swap(lent_, other.lent_);
    std::swap(loan_, other.loan_);
    return *this;
  }
  ~Hold() {
    if (record_ != nullptr) Release(*record_);
    if (retained_ != nullptr) retained_->Release();
    if (lent_.get() != nullptr || loan_ != nullptr) EndLoan();
  }

  // Whether the object has ended all the same, as a lent one can.
  bool object_ended() const;

  // Whether that has happened, or scripts may no longer use it.
  bool is_unusable() const {
    return object_ended() || (record_ != nullptr &&
                              (record_->flags & InstanceRecord::kDead) != 0);
  }

  // Undoes one increment of `record.holds`.
  static void Release(InstanceRecord& record) noexcept {
    if (--record.holds == 0 &&
        (record.flags & InstanceRecord::kAwaitsRelease) != 0) {
      OnLastRelease(static_cast<ObjectRecord&>(record));
    }
  }

 private:
  struct Loan;

  static void OnLastRelease(ObjectRecord& record) noexcept;
  void EndLoan() noexcept;

  InstanceRecord* record_ = nullptr;
  const Object* retained_ = nullptr;
  WeakHandle lent_;       // Only for a lent object.
  Loan* loan_ = nullptr;  // Owned. The holds on its lenders.
};

using Holds = absl::InlinedVector<Hold, 4>;

inline bool AnyEnded(const Holds& holds) {
  return std::ranges::any_of(holds, &Hold::object_ended);
}

}  // namespace ahu::internal

#endif  // AHU_CORE_OBJECTS_HOLD_H_
