// Internal. How Make() allocates an object, and watches its constructor.

#ifndef AHU_CORE_DETAIL_CONSTRUCTION_H_
#define AHU_CORE_DETAIL_CONSTRUCTION_H_

#include <cstddef>
#include <new>

#include "ahu/core/object.h"

namespace ahu::internal {

// Spans one constructor call. Every Object constructed in the block of memory
// starts with a count of 1, so nothing the constructor does can delete it.
class Construction {
 public:
  Construction(void* memory, std::size_t size, void (*deallocate)(void*));
  Construction(const Construction&) = delete;
  Construction& operator=(const Construction&) = delete;
  // Frees the memory unless Finish() was called.
  ~Construction();

  // `whole` keeps its count for the caller. Any others are its parts.
  void Finish(const Object& whole);

  static void Claim(Object& object);
  static void Forget(Object& object);

 private:
  void FinishParts(Object& outer);
  static void Reclassify(Object& object);

  void* memory_;
  std::size_t size_;
  void (*deallocate_)(void*);
  Construction* enclosing_;
  Object* claimed_ = nullptr;
};

template <class T>
inline constexpr bool kOverAligned =
    alignof(T) > __STDCPP_DEFAULT_NEW_ALIGNMENT__;

// The allocation functions that `new T` and `delete` would choose.
template <class T>
void* Allocate() {
  constexpr std::align_val_t kAlignment{alignof(T)};
  if constexpr (kOverAligned<T> &&
                requires { T::operator new(sizeof(T), kAlignment); }) {
    return T::operator new(sizeof(T), kAlignment);
  } else if constexpr (requires { T::operator new(sizeof(T)); }) {
    return T::operator new(sizeof(T));
  } else if constexpr (kOverAligned<T>) {
    return ::operator new(sizeof(T), kAlignment);
  } else {
    return ::operator new(sizeof(T));
  }
}

template <class T>
void Deallocate(void* memory) {
  constexpr std::align_val_t kAlignment{alignof(T)};
  if constexpr (kOverAligned<T> &&
                requires { T::operator delete(memory, kAlignment); }) {
    T::operator delete(memory, kAlignment);
  } else if constexpr (requires { T::operator delete(memory); }) {
    T::operator delete(memory);
  } else if constexpr (requires { T::operator delete(memory, sizeof(T)); }) {
    T::operator delete(memory, sizeof(T));
  } else if constexpr (kOverAligned<T>) {
    ::operator delete(memory, kAlignment);
  } else {
    ::operator delete(memory);
  }
}

}  // namespace ahu::internal

#endif  // AHU_CORE_DETAIL_CONSTRUCTION_H_
