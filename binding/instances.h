// Converters for objects, value types and external classes, and for raw
// pointers and Ahu's own pointers to them.

#ifndef AHU_BINDING_INSTANCES_H_
#define AHU_BINDING_INSTANCES_H_

#include <memory>
#include <new>
#include <type_traits>
#include <utility>

#include "ahu/binding/converter.h"
#include "ahu/binding/types/external_traits.h"
#include "ahu/binding/types/instance_traits.h"
#include "ahu/binding/types/primitives.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/core/class_descriptor.h"
#include "ahu/core/member.h"
#include "ahu/core/ptr.h"
#include "ahu/core/weak_ptr.h"

namespace ahu {

template <internal::ObjectType T>
struct Converter<T> {
  static constexpr internal::TypeInfo kType = {
      .kind = internal::TypeKind::kInstance,
      .descriptor = internal::DescriptorOf<internal::Declared<T>>()};
  static void Write(Writer& out, T& object) {
    internal::WriteReference(out, object, false);
  }
  static void Write(Writer& out, const T& object) {
    internal::WriteReference(out, object, true);
  }
};

template <internal::ValueType T>
struct Converter<T> : internal::ReferenceConverter<const T> {
  template <class U>
  static void Write(Writer& out, U&& value) {
    internal::WriteValue(out, *internal::DescriptorOf<T>(), [&](void* address) {
      ::new (address) T(std::forward<U>(value));
    });
  }
};

// Lua takes over a temporary, and refers to any other.
template <internal::ExternalType T>
struct Converter<T> : internal::ReferenceConverter<const T> {
  static constexpr internal::TypeInfo kType = {
      .kind = internal::TypeKind::kInstance,
      .transfers = true,
      .descriptor = internal::DescriptorOf<T>()};

  template <class U>
  static void Write(Writer& out, U&& instance) {
    if (std::is_lvalue_reference_v<U> && !out.in_temporary()) {
      internal::WriteExternal(out,
                              internal::PointerTo(std::addressof(instance)));
    } else if constexpr (requires { new T(std::declval<T>()); }) {
      T* moved = new T(std::move(const_cast<T&>(instance)));
      internal::WriteOwned(out, internal::PointerTo(moved),
                           internal::OwnNew(moved));
    } else {
      out.Fail("an external instance that cannot be moved needs a pointer");
    }
  }
};

template <class T>
  requires internal::InstanceType<std::remove_const_t<T>>
struct Converter<T*> {
  static constexpr internal::TypeInfo kType =
      internal::DescribePointer<T>(false, true);
  static T* FromArgument(const internal::Argument& a) {
    return internal::AddressIn<T>(a);
  }
  static void Write(Writer& out, T* pointer) {
    if constexpr (internal::ObjectType<T>) {
      internal::WriteObject(out, pointer, std::is_const_v<T>);
    } else if constexpr (internal::ExternalType<std::remove_const_t<T>>) {
      internal::WriteExternal(out, internal::PointerTo(pointer));
    } else if (pointer == nullptr) {
      internal::WriteNil(out);
    } else {
      const internal::ConstValues<true> scope(out);
      out.Push(*pointer);
    }
  }
};

template <class T>
struct Converter<Ptr<T>> {
  static constexpr internal::TypeInfo kType =
      internal::DescribePointer<T>(true, false);
  static Ptr<T> FromArgument(const internal::Argument& a) {
    return internal::AddressIn<T>(a);
  }
  static void Write(Writer& out, const Ptr<T>& object) {
    out.Push(object.get());
  }
};

template <class T>
struct Converter<WeakPtr<T>> {
  static constexpr internal::TypeInfo kType =
      internal::DescribePointer<T>(false, false);
  static WeakPtr<T> FromArgument(const internal::Argument& a) {
    return internal::AddressIn<T>(a);
  }
  static void Write(Writer& out, const WeakPtr<T>& object) {
    out.Push(object.Lock());
  }
};

template <class T>
struct Converter<Member<T>> {
  static constexpr internal::TypeInfo kType =
      internal::DescribePointer<T>(false, false);
  static void Write(Writer& out, const Member<T>& object) {
    out.Push(object.get());
  }
};

// A sequence of the targets that are still there.
template <class T>
struct Converter<MemberList<T>> {
  static constexpr internal::TypeInfo kType =
      internal::Compound<std::remove_const_t<T>>(internal::TypeKind::kSequence);
  static void Write(Writer& out, const MemberList<T>& list) {
    out.NewTable(list.size());
    std::size_t position = 0;
    for (T* object : list) {
      if (object != nullptr) out.SetAt(++position, object);
    }
  }
};

}  // namespace ahu

#endif  // AHU_BINDING_INSTANCES_H_
