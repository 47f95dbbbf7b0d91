// Internal. What a call into Lua may take and give, checked as it compiles.

#ifndef AHU_CORE_DETAIL_CALL_CHECKS_H_
#define AHU_CORE_DETAIL_CALL_CHECKS_H_

#include <type_traits>

#include "ahu/core/class_descriptor.h"
#include "ahu/refs/ref.h"

namespace ahu::internal {

template <class T>
struct CheckedResult {
  static constexpr bool kOk = !std::is_reference_v<T> && !ObjectType<T>;
  static_assert(kOk,
                "ahu: a value from Lua cannot be a reference, or a copy of an "
                "Object; ask for an ahu::Ptr<T>, or a value type by value");
  // Anything that converts keeps the compiler to that one message.
  using Type = std::conditional_t<kOk, T, Ref>;
};

// T, which C++ has asked Lua for.
template <class T>
using Result = typename CheckedResult<T>::Type;

// Defined by the binding layer. If the compiler calls it incomplete, include
// "ahu/ahu.h".
template <class R>
struct CallNeedsAhuH;

template <class Target>
inline constexpr bool kIsCopied =
    !std::is_const_v<Target> && !std::is_function_v<Target> &&
    !ObjectType<Target> && !ExternalType<Target>;
template <class A>
inline constexpr bool kLosesWrites = false;
template <class T>
inline constexpr bool kLosesWrites<T&> = kIsCopied<T>;
template <class T>
inline constexpr bool kLosesWrites<T*> = kIsCopied<T> && ValueType<T>;

// The parameters of a Lua function, as C++ declares them.
template <class... Args>
constexpr void CheckArguments() {
  static_assert(!(kLosesWrites<Args> || ...),
                "ahu: a script gets a copy of this argument, so its changes "
                "would be lost; pass it by value or const reference");
}

}  // namespace ahu::internal

#endif  // AHU_CORE_DETAIL_CALL_CHECKS_H_
