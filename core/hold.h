// Internal. Keeps an object from being deleted while Ahu is using it.

#ifndef AHU_CORE_HOLD_H_
#define AHU_CORE_HOLD_H_

#include <utility>

#include "ahu/core/box.h"
#include "ahu/core/object.h"

namespace ahu::internal {

// Unlike a Ptr, a hold does not flip the handle, never deletes an object that
// nobody has counted yet, and covers the object that a part is embedded in. A
// finalizer that finds its userdata held roots it until the hold ends. A hold
// may outlive the runtime.
class Hold {
 public:
  Hold() = default;
  explicit Hold(Cell& cell) : cell_(&cell) { ++cell.holds; }
  explicit Hold(const Object& object) {
    const Object& whole = object.Mutable().Outermost();
    if (whole.peer_ != nullptr) {
      cell_ = whole.peer_;
      ++cell_->holds;
    } else if (whole.count_ > 0 && !whole.is_lent()) {
      retained_ = &whole;
      whole.Retain();
    }
  }
  Hold(Hold&& other) noexcept
      : cell_(std::exchange(other.cell_, nullptr)),
        retained_(std::exchange(other.retained_, nullptr)) {}
  Hold& operator=(Hold&& other) noexcept {
    std::swap(cell_, other.cell_);
    std::swap(retained_, other.retained_);
    return *this;
  }
  ~Hold() {
    if (cell_ != nullptr) Release(*cell_);
    if (retained_ != nullptr) retained_->Release();
  }

  // Whether the object has ended all the same, as a lent one can.
  bool is_void() const;

  // Undoes one increment of `cell.holds`.
  static void Release(Cell& cell) noexcept {
    if (--cell.holds == 0 && (cell.flags & Cell::kAwaitsRelease) != 0) {
      OnLastRelease(static_cast<Peer&>(cell));
    }
  }

 private:
  static void OnLastRelease(Peer& peer) noexcept;

  Cell* cell_ = nullptr;
  const Object* retained_ = nullptr;
};

}  // namespace ahu::internal

#endif  // AHU_CORE_HOLD_H_
