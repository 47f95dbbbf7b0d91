// The pointer that keeps nothing alive.

#ifndef AHU_CORE_WEAK_PTR_H_
#define AHU_CORE_WEAK_PTR_H_

#include <cstddef>
#include <type_traits>

#include "ahu/core/detail/weak_handle.h"
#include "ahu/core/ptr.h"

namespace ahu {

// For caches, indexes and observers. It works whether or not the object is
// bound, and may outlive both the object and the runtime.
template <class T>
class WeakPtr {
 public:
  WeakPtr() = default;
  WeakPtr(std::nullptr_t) {}
  WeakPtr(T* object) : weak_block_(object), object_(object) {}
  template <class U>
    requires std::is_convertible_v<U*, T*>
  WeakPtr(const Ptr<U>& object) : WeakPtr(object.get()) {}
  template <class U>
    requires std::is_convertible_v<U*, T*>
  WeakPtr(const Member<U>& object) : WeakPtr(object.get()) {}

  // The object; or null once it is deleted, destroyed, or condemned: found
  // unreachable by the collector and waiting for its finalizer.
  Ptr<T> Lock() const { return expired() ? nullptr : object_; }

  bool expired() const { return !weak_block_.IsAlive(); }
  void reset() { *this = nullptr; }

 private:
  internal::WeakHandle weak_block_;
  T* object_ = nullptr;
};

}  // namespace ahu

#endif  // AHU_CORE_WEAK_PTR_H_
