// Internal. Builds the ClassSpec of a declared type.

#ifndef AHU_BINDING_CLASSES_CLASS_SPEC_H_
#define AHU_BINDING_CLASSES_CLASS_SPEC_H_

#include <cstring>
#include <new>
#include <type_traits>
#include <utility>

#include "ahu/binding/class.h"
#include "ahu/binding/classes/builder.h"
#include "ahu/binding/from_lua/thunk.h"
#include "ahu/core/class_descriptor.h"
#include "ahu/core/make.h"

namespace ahu::internal {

template <class T, class Bases = typename Declarer<T>::AhuDeclaration::Bases>
struct Specify;

template <class T>
constexpr const ClassSpec* SpecOfClass() {
  static_assert(InstanceType<T> || EnumType<T>,
                "ahu: declare this type with AHU_FACTORY, AHU_ABSTRACT, "
                "AHU_SINGLETON, AHU_VALUE, AHU_EXTERNAL, AHU_ENUM or "
                "AHU_FLAGS first");
  if constexpr (InstanceType<T> || EnumType<T>) {
    return &Specify<T>::kValue;
  } else {
    return nullptr;
  }
}

template <class Base>
constexpr const ClassSpec* SpecOfBase() {
  if constexpr (!InstanceType<Base>) {
    return nullptr;
  } else if constexpr (std::is_same_v<Declared<Base>, Object>) {
    return nullptr;  // Every runtime starts with it.
  } else {
    return SpecOfClass<Declared<Base>>();
  }
}

template <class T>
consteval bool GetsDefaultConstructor() {
  if constexpr (ObjectType<T>) {
    return Access::kHasDefaultConstructor<T> &&
           T::AhuDeclaration::kKind != ClassKind::kSingleton;
  } else if constexpr (ExternalType<T>) {
    return Complete<T> && Deletable<T> && requires { new T(); };
  } else {
    return std::is_default_constructible_v<T> &&
           std::is_move_constructible_v<T>;
  }
}

template <class T>
void RunBind(ClassBuilder& builder) {
  if constexpr (EnumType<T>) {
    Enum<T> values(builder);
    Binding<T>::Bind(values);
  } else {
    Class<T> members(builder);
    Declarer<T>::Bind(members);
    if constexpr (GetsDefaultConstructor<T>()) {
      if (!builder.has_constructor()) members.template Constructor<>();
    }
  }
}

// The old value goes last: its destructor may look at where it was.
template <class T>
void MoveOver(void* from, void* to) {
  T& target = *static_cast<T*>(to);
  [[maybe_unused]] const T old = std::move(target);
  if constexpr (std::is_nothrow_move_constructible_v<T>) {
    target.~T();  // NOLINT(bugprone-use-after-move)
    ::new (to) T(std::move(*static_cast<T*>(from)));
  } else if constexpr (std::is_trivially_move_assignable_v<T>) {
    // Using an implicit operator= may draw a warning.
    std::memcpy(to, from, sizeof(T));
  } else {
    target = std::move(*static_cast<T*>(from));
  }
}

template <class T>
constexpr ClassSpec MakeClassSpec(const ClassSpec* const* bases,
                                  const Downcast* downcasts) {
  ClassSpec spec = {DescriptorOf<T>(), bases, RunBind<T>};
  spec.downcasts = downcasts;
  if constexpr (Complete<T>) spec.size = sizeof(T);
  if constexpr (ExternalType<T>) spec.external = &kExternalOps<T>;
  if constexpr (InstanceType<T>) {
    spec.const_self = &Param<const T&>::kInfo;
    spec.mutable_self = &Param<T&>::kInfo;
  }
  if constexpr (ValueType<T>) {
    if constexpr (std::is_move_constructible_v<T>) spec.storage = OpsOf<T>();
    if constexpr (std::is_copy_constructible_v<T>) {
      spec.copy = [](const void* from, void* to) {
        ::new (to) T(*static_cast<const T*>(from));
      };
      if constexpr (!std::is_trivially_copyable_v<T> &&
                    (std::is_nothrow_move_constructible_v<T> ||
                     (std::is_move_constructible_v<T> &&
                      std::is_move_assignable_v<T>))) {
        spec.move_over = MoveOver<T>;
      }
    }
  }
  if constexpr (Declarer<T>::AhuDeclaration::kKind == ClassKind::kSingleton) {
    spec.create = []() -> Object* { return Make<T>().release(); };
  }
  return spec;
}

template <class T, class... Bases>
struct Specify<T, TypeList<Bases...>> {
  static constexpr const ClassSpec* kBases[] = {SpecOfBase<Bases>()...};
  static constexpr Downcast kDowncasts[] = {DowncastFrom<T, Bases>()...};
  static constexpr ClassSpec kValue = MakeClassSpec<T>(kBases, kDowncasts);
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_CLASS_SPEC_H_
