// Internal. Describes references and pointers to objects and value types.

#ifndef AHU_BINDING_TYPES_INSTANCE_TRAITS_H_
#define AHU_BINDING_TYPES_INSTANCE_TRAITS_H_

#include <type_traits>

#include "ahu/binding/types/type_info.h"
#include "ahu/core/class_descriptor.h"

namespace ahu::internal {

// Reads a T&, where T may be const.
template <class T>
struct ReferenceConverter {
  static constexpr TypeInfo kType = {
      .kind = TypeKind::kInstance,
      .mutates = !std::is_const_v<T>,
      .descriptor = DescriptorOf<std::remove_const_t<T>>()};
  static T& FromArgument(const Argument& a) {
    return *static_cast<T*>(a.address);
  }
};

// A class without a macro of its own can go to Lua, as its base.
template <class T>
constexpr TypeInfo DescribePointer(bool retains, bool unowned) {
  using Plain = std::remove_const_t<T>;
  return {.kind = TypeKind::kInstance,
          .nullable = true,
          .mutates = !std::is_const_v<T>,
          .retains = retains,
          .borrows = ValueType<Plain>,
          .unowned = unowned,
          .descriptor = DescriptorOf<Declared<Plain>>()};
}

template <class T>
T* AddressIn(const Argument& argument) {
  static_cast<void>(DescriptorOf<std::remove_const_t<T>>());  // Checks T.
  return static_cast<T*>(argument.address);
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_INSTANCE_TRAITS_H_
