// Internal. How a pointer that does not retain learns of its object's deletion.

#ifndef AHU_CORE_ANCHOR_H_
#define AHU_CORE_ANCHOR_H_

#include <cstddef>
#include <utility>

#include "ahu/core/object.h"

namespace ahu::internal {

class AnchorRef {
 public:
  AnchorRef() = default;
  explicit AnchorRef(const Object* object);
  AnchorRef(const AnchorRef& other) noexcept;
  AnchorRef(AnchorRef&& other) noexcept
      : anchor_(std::exchange(other.anchor_, nullptr)) {}
  AnchorRef& operator=(AnchorRef other) noexcept {
    std::swap(anchor_, other.anchor_);
    return *this;
  }
  ~AnchorRef();

  // Null once the object is deleted.
  Object* get() const;
  // Whether it had an object, and that has been deleted since.
  bool has_ended() const { return anchor_ != nullptr && get() == nullptr; }

  // Whether the object is neither deleted, destroyed nor condemned.
  bool IsAlive() const;

 private:
  void Free() noexcept;

  Anchor* anchor_ = nullptr;
};

// Who most likely owns a lent object. See Hold::SetKeeper().
struct Guess {
  AnchorRef keeper;
  AnchorRef top;  // Where the keeper's own guesses led at the time.
};

// Shared by all such pointers to one object. It goes with the last of them, or
// with the object if that has been given a keeper.
struct Anchor {
  Object* object;  // Null from the moment its deletion begins.
  std::size_t refs;
  Guess guess;  // Empty once `object` is null.
};

inline AnchorRef::AnchorRef(const AnchorRef& other) noexcept
    : anchor_(other.anchor_) {
  if (anchor_ != nullptr) ++anchor_->refs;
}

inline AnchorRef::~AnchorRef() {
  if (anchor_ != nullptr && --anchor_->refs == 0) Free();
}

inline Object* AnchorRef::get() const {
  return anchor_ == nullptr ? nullptr : anchor_->object;
}

}  // namespace ahu::internal

#endif  // AHU_CORE_ANCHOR_H_
