// Internal. Keeps an object from being deleted while Ahu is using it.

#ifndef AHU_CORE_HOLD_H_
#define AHU_CORE_HOLD_H_

#include <utility>

#include "ahu/core/box.h"
#include "ahu/core/object.h"

namespace ahu::internal {

// Unlike a Ptr, a hold does not flip the handle, never deletes an object that
// nobody has counted yet, and covers the object that a part is embedded in. A
// finalizer that finds its userdata held puts it off to a later collection.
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
    if (cell_ != nullptr) --cell_->holds;
    if (retained_ != nullptr) retained_->Release();
  }

 private:
  Cell* cell_ = nullptr;
  const Object* retained_ = nullptr;
};

}  // namespace ahu::internal

#endif  // AHU_CORE_HOLD_H_
