// Internal. How a pointer that does not retain learns of its object's deletion.

#ifndef AHU_CORE_DETAIL_WEAK_HANDLE_H_
#define AHU_CORE_DETAIL_WEAK_HANDLE_H_

#include <cstdint>
#include <utility>

#include "ahu/core/object.h"

namespace ahu::internal {

class WeakHandle {
 public:
  WeakHandle() = default;
  explicit WeakHandle(const Object* object);
  WeakHandle(const WeakHandle& other) noexcept;
  WeakHandle(WeakHandle&& other) noexcept
      : weak_block_(std::exchange(other.weak_block_, nullptr)) {}
  WeakHandle& operator=(WeakHandle other) noexcept {
    std::swap(weak_block_, other.weak_block_);
    return *this;
  }
  ~WeakHandle();

  // Null once the object is deleted.
  Object* get() const;
  // Whether it had an object, and that has been deleted since.
  bool has_ended() const { return weak_block_ != nullptr && get() == nullptr; }

  // Whether the object is neither deleted, destroyed nor condemned.
  bool IsAlive() const;

  // For an edge that is a root. Unlike a Ptr's, its count does not rely on the
  // object's memory. Both do nothing once the object is deleted.
  void RetainForEdge() const noexcept;
  void ReleaseForEdge() const noexcept;

 private:
  void Free() noexcept;

  WeakControlBlock* weak_block_ = nullptr;
};

// Shared by all such pointers to one object, and freed with the last of them.
struct WeakControlBlock {
  Object* object;  // Null from the moment its deletion begins.
  std::uint32_t refs;
  std::int32_t root_edges = 0;  // Their share of the object's count.
};

inline WeakHandle::WeakHandle(const WeakHandle& other) noexcept
    : weak_block_(other.weak_block_) {
  if (weak_block_ != nullptr) ++weak_block_->refs;
}

inline WeakHandle::~WeakHandle() {
  if (weak_block_ != nullptr && --weak_block_->refs == 0) Free();
}

inline Object* WeakHandle::get() const {
  return weak_block_ == nullptr ? nullptr : weak_block_->object;
}

}  // namespace ahu::internal

#endif  // AHU_CORE_DETAIL_WEAK_HANDLE_H_
