// Internal. How a script writes a field, a variable or an element.

#ifndef AHU_BINDING_LIVE_ASSIGNMENT_H_
#define AHU_BINDING_LIVE_ASSIGNMENT_H_

#include <functional>
#include <optional>
#include <type_traits>
#include <utility>

#include "ahu/binding/calls.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/coroutine.h"
#include "ahu/binding/table.h"
#include "ahu/core/event.h"
#include "ahu/core/function.h"
#include "ahu/core/member.h"

namespace ahu::internal {

// How a script writes a variable of type F.
template <class F>
struct Assignment {
  using Value = F;
  // A raw pointer or a view that a script could store would soon dangle.
  static constexpr bool kAllowed =
      !Transfers<F> && std::is_assignable_v<F&, F&&> &&
      (!ValueType<F> || std::is_copy_constructible_v<F>) &&
      !Contains(kTypeOf<F>, &TypeInfo::borrows) &&
      !Contains(kTypeOf<F>, &TypeInfo::unowned) &&
      (ScalarConverter<Converter<F>> ||
       requires(Reader in) { Converter<F>::Read(in); });
  // The old value goes last: its destructor may look at the variable.
  static void Assign(F& variable, F value) {
    if constexpr (std::is_trivially_destructible_v<F>) {
      variable = std::move(value);
    } else {
      const F old = std::exchange(variable, std::move(value));
    }
  }
};
template <class F>
struct Assignment<const F> {
  static constexpr bool kAllowed = false;
};
template <class T>
struct Assignment<Member<T>> {
  using Value = T*;
  static constexpr bool kAllowed = true;
  static void Assign(Member<T>& variable, T* value) { variable = value; }
};
// An empty handle reads as nil, so nil empties it.
template <class F>
  requires kIsA<F, std::function> || kIsA<F, Function> ||
           std::is_same_v<F, Table>
struct Assignment<F> {
  using Value = std::optional<F>;
  static constexpr bool kAllowed = true;
  static void Assign(F& variable, Value value) {
    const F old = std::exchange(variable, std::move(value).value_or(F()));
  }
};
template <class S>
struct Assignment<Callback<S>> {
  using Value = std::optional<Function<S>>;
  static constexpr bool kAllowed = true;
  static void Assign(Callback<S>& variable, const Value& value) {
    variable = value.value_or(nullptr);
  }
};
template <>
struct Assignment<MemberCoroutine> {
  using Value = std::optional<Coroutine>;
  static constexpr bool kAllowed = true;
  static void Assign(MemberCoroutine& variable, const Value& value) {
    variable = value.value_or(Coroutine());
  }
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_LIVE_ASSIGNMENT_H_
