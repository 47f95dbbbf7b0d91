// Internal. Keeps an object from being deleted while Ahu is using it.

#ifndef AHU_CORE_HOLD_H_
#define AHU_CORE_HOLD_H_

#include <algorithm>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "ahu/core/box.h"
#include "ahu/core/object.h"

namespace ahu::internal {

// Unlike a Ptr, a hold leaves the count alone, never deletes an object that
// nobody has counted yet, and covers a part's whole and a lent object's keeper.
// It flips the handle only if the collector comes to delete something while it
// lasts. A hold may outlive the runtime.
class Hold {
 public:
  Hold() = default;
  // For a value whose userdata stays on the stack.
  explicit Hold(Cell& cell) : cell_(&cell) { ++cell.holds; }
  explicit Hold(const Object& object);
  // Null holds nothing.
  static Hold Of(const Object* object) {
    return object == nullptr ? Hold() : Hold(*object);
  }
  Hold(Hold&& other) noexcept
      : cell_(std::exchange(other.cell_, nullptr)),
        retained_(std::exchange(other.retained_, nullptr)),
        loan_(std::exchange(other.loan_, nullptr)) {}
  Hold& operator=(Hold&& other) noexcept {
    std::swap(cell_, other.cell_);
    std::swap(retained_, other.retained_);
    std::swap(loan_, other.loan_);
    return *this;
  }
  ~Hold() {
    if (cell_ != nullptr) Release(*cell_);
    if (retained_ != nullptr) retained_->Release();
    if (loan_ != nullptr) EndLoan();
  }

  // Whether the object has ended all the same, as a lent one can.
  bool is_void() const;

  // Names the object that most likely owns one that has just been lent. It is a
  // guess, so either may outlive the other.
  static void SetKeeper(const Object& lent, const Object& keeper);

  // Undoes one increment of `cell.holds`.
  static void Release(Cell& cell) noexcept {
    if (--cell.holds == 0 && (cell.flags & Cell::kAwaitsRelease) != 0) {
      OnLastRelease(static_cast<Peer&>(cell));
    }
  }

 private:
  struct Loan;

  static const Object& TopOf(const Object& object);
  static const Object* OwnerOf(const Object& object);
  static void OnLastRelease(Peer& peer) noexcept;
  void EndLoan() noexcept;

  Cell* cell_ = nullptr;
  const Object* retained_ = nullptr;
  Loan* loan_ = nullptr;  // Owned. Only for a lent object.
};

using Holds = absl::InlinedVector<Hold, 4>;

inline bool AnyVoid(const Holds& holds) {
  return std::ranges::any_of(holds, &Hold::is_void);
}

}  // namespace ahu::internal

#endif  // AHU_CORE_HOLD_H_
