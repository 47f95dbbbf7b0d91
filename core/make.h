// Creating objects.

#ifndef AHU_CORE_MAKE_H_
#define AHU_CORE_MAKE_H_

#include <type_traits>
#include <utility>

#include "ahu/core/detail/construction.h"
#include "ahu/core/object.h"
#include "ahu/core/ptr.h"

namespace ahu {

// Creates a T. Unlike with plain `new`, the constructor may hand `this` to a
// Ptr or to Lua, and objects among T's data members become its parts.
template <class T, class... Args>
Ptr<T> Make(Args&&... args) {
  static_assert(std::is_base_of_v<Object, T>,
                "ahu::Make creates classes derived from ahu::Object");
  using Plain = std::remove_const_t<T>;
  void* memory = internal::Allocate<Plain>();
  internal::Construction construction(memory, sizeof(T),
                                      internal::Deallocate<Plain>);
  Ptr<T> object = Ptr<T>::Adopt(
      internal::Access::Construct<Plain>(memory, std::forward<Args>(args)...));
  construction.Finish(*object);
  return object;
}

}  // namespace ahu

#endif  // AHU_CORE_MAKE_H_
