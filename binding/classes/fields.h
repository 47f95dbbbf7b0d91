// Internal. Getters and setters for data members, static variables and events.

#ifndef AHU_BINDING_CLASSES_FIELDS_H_
#define AHU_BINDING_CLASSES_FIELDS_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <type_traits>
#include <utility>

#include "ahu/binding/calls.h"
#include "ahu/binding/convert/field_assignment.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/coroutine.h"
#include "ahu/binding/from_lua/thunk.h"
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

// Assigns to a variable of a value type, which a script may have a view of.
// Returns an outcome.
template <class F>
int AssignValue(lua_State* state, const Callable& callable, F& variable,
                const Argument& argument) {
  const F& source = *static_cast<const F*>(argument.address);
  if (TryDetachViews(state, callable, *DescriptorOf<F>(), &variable, &source)) {
    Assignment<F>::Assign(variable, source);
    return 0;
  }
  if (argument.address == &variable) return 0;
  F value(source);  // Now, since a finalizer may change or end the source.
  return AssignAndDetachViews(
      state, callable, *DescriptorOf<F>(), &variable, [&](void* address) {
        Assignment<F>::Assign(*static_cast<F*>(address),
                              std::move_if_noexcept(value));
      });
}

// What reading a variable of type F gives.
template <class F>
using Shown = std::conditional_t<InstanceType<std::remove_const_t<F>>,
                                 InPlace<F>, const F&>;

template <class F>
Shown<F> Show(F& variable) {
  if constexpr (std::is_reference_v<Shown<F>>) {
    return variable;
  } else {
    return {&variable};
  }
}

// Thunks for the data member `F C::*` of a T. With a const F it is read-only.
template <class T, class C, class F>
struct FieldThunks {
  static F& Field(void* function, const Argument& self) {
    C& base = *static_cast<T*>(self.address);
    return base.**static_cast<F C::**>(function);
  }
  static int Get(lua_State* state, const Callable& callable, void* function,
                 Argument* arguments) {
    return Return(state, callable, Show(Field(function, arguments[0])));
  }
  static int Set([[maybe_unused]] lua_State* state,
                 [[maybe_unused]] const Callable& callable, void* function,
                 Argument* arguments) {
    if constexpr (ValueType<F>) {
      return AssignValue(state, callable, Field(function, arguments[0]),
                         arguments[1]);
    } else {
      Assignment<F>::Assign(
          Field(function, arguments[0]),
          Param<typename Assignment<F>::Value>::Get(arguments[1]));
      return 0;
    }
  }

  static FieldPlace Place([[maybe_unused]] F C::* field) {
    if constexpr ((std::is_arithmetic_v<F> ||
                   (ValueType<F> && !std::is_const_v<F>)) &&
                  !std::is_volatile_v<F> && CastsDownTo<C, T>) {
      // With no virtual base on the way, this only adds to the address.
      constexpr std::uintptr_t kProbe = 1U << 20U;
      // NOLINTNEXTLINE(performance-no-int-to-ptr)
      C* base = reinterpret_cast<T*>(kProbe);
      const auto address = reinterpret_cast<std::uintptr_t>(&(base->*field));
      return {static_cast<std::int32_t>(address - kProbe), sizeof(F)};
    } else {
      return {};
    }
  }

  static FunctionSpec Getter(F C::*& field) {
    return {Get, &kShape<SelfKind::kConst, Shown<F>>, &field, OpsOf<F C::*>()};
  }
  static FunctionSpec Setter([[maybe_unused]] F C::*& field) {
    if constexpr (Assignment<F>::kAllowed) {
      return {Set,
              &kShape<SelfKind::kMutable, void, typename Assignment<F>::Value>,
              &field, OpsOf<F C::*>()};
    } else {
      return {};
    }
  }
};

template <class F>
struct VariableGetter {
  Shown<F> operator()() const { return Show(*variable); }
  F* variable;
};

template <class F>
struct VariableSetter {
  void operator()(typename Assignment<F>::Value value) const {
    Assignment<F>::Assign(*variable, std::move(value));
  }
  F* variable;
};

// The setter of a value type needs to know of its call, so it has its own
// thunk.
template <ValueType F>
FunctionSpec SpecOfFunction(VariableSetter<F>& setter) {
  return {
      [](lua_State* state, const Callable& callable, void* function,
         Argument* arguments) {
        return AssignValue(state, callable,
                           *static_cast<VariableSetter<F>*>(function)->variable,
                           arguments[0]);
      },
      &kShape<SelfKind::kNone, void, F>, &setter, OpsOf<VariableSetter<F>>()};
}

template <class V>
struct ConstantGetter {
  const V& operator()() const { return value; }
  V value;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_FIELDS_H_
