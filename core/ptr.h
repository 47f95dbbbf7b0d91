// The pointer that roots an object.

#ifndef AHU_CORE_PTR_H_
#define AHU_CORE_PTR_H_

#include <compare>
#include <cstddef>
#include <type_traits>
#include <utility>

#include "ahu/core/object.h"

namespace ahu {

template <class T>
class Member;

// Retains its object, so the object, its userdata and everything they reach
// stay alive. Use it for locals and engine systems. Between objects prefer
// Member: a cycle of Ptrs is never collected.
template <class T>
class Ptr {
 public:
  Ptr() = default;
  Ptr(std::nullptr_t) {}
  Ptr(T* object) noexcept : object_(object) {
    if (object_ != nullptr) Base()->Retain();
  }
  Ptr(const Ptr& other) noexcept : Ptr(other.object_) {}
  Ptr(Ptr&& other) noexcept : object_(other.release()) {}
  template <class U>
    requires std::is_convertible_v<U*, T*>
  Ptr(Ptr<U> other) noexcept : object_(other.release()) {}
  template <class U>
    requires std::is_convertible_v<U*, T*>
  Ptr(const Member<U>& member) noexcept : Ptr(member.get()) {}
  ~Ptr() {
    if (object_ != nullptr) Base()->Release();
  }

  // The old object is released last, so its destructor sees the new value.
  Ptr& operator=(Ptr other) noexcept {
    std::swap(object_, other.object_);
    return *this;
  }

  // Takes over a count that the caller already has on `object`.
  static Ptr Adopt(T* object) noexcept {
    Ptr ptr;
    ptr.object_ = object;
    return ptr;
  }
  // Hands the count to the caller, who must Release() or Adopt() it.
  [[nodiscard]] T* release() noexcept {
    return std::exchange(object_, nullptr);
  }

  void reset() noexcept { *this = nullptr; }
  T* get() const { return object_; }
  T& operator*() const { return *object_; }
  T* operator->() const { return object_; }
  explicit operator bool() const { return object_ != nullptr; }

  template <class U>
  bool operator==(const Ptr<U>& other) const {
    return object_ == other.get();
  }
  bool operator==(const T* other) const { return object_ == other; }
  std::strong_ordering operator<=>(const Ptr& other) const {
    return std::compare_three_way()(object_, other.object_);
  }
  template <class H>
  friend H AbslHashValue(H hash, const Ptr& ptr) {
    return H::combine(std::move(hash), ptr.object_);
  }

 private:
  // T may have a Retain() or Release() of its own.
  const Object* Base() const { return object_; }

  T* object_ = nullptr;
};

}  // namespace ahu

#endif  // AHU_CORE_PTR_H_
