// Internal. Getters and setters for data members, static variables and events.

#ifndef AHU_BINDING_CLASSES_FIELDS_H_
#define AHU_BINDING_CLASSES_FIELDS_H_

#include <cstdint>
#include <type_traits>
#include <utility>

#include "ahu/binding/convert/field_assignment.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/coroutine.h"
#include "ahu/binding/from_lua/thunk.h"
#include "ahu/binding/live/assignment.h"
#include "ahu/binding/live/c_arrays.h"
#include "ahu/binding/live/container_field.h"
#include "ahu/binding/live/container_thunks.h"

namespace ahu::internal {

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

// Assigns to a variable of any type. Returns an outcome.
template <class F>
int AssignVariable([[maybe_unused]] lua_State* state,
                   [[maybe_unused]] const Callable& callable, F& variable,
                   const Argument& argument) {
  if constexpr (ValueType<F>) {
    return AssignValue(state, callable, variable, argument);
  } else if constexpr (LiveContainer<F>) {
    return AssignContainer(state, callable, ContainerOpsOf<F>::kValue,
                           &variable, [&](void* address) {
                             Assignment<F>::Assign(
                                 *static_cast<F*>(address),
                                 AssignedParam<F>::Get(argument));
                           });
  } else {
    Assignment<F>::Assign(variable, AssignedParam<F>::Get(argument));
    return 0;
  }
}

// A variable that is a live container, or an array of char.
template <class F>
struct InVariable {
  F* address;
};

template <class F>
struct ResultType<InVariable<F>> : ResultType<WithoutArrays<F>> {};

template <class F>
int Return(lua_State* state, const Callable& callable, InVariable<F>&& shown) {
  if constexpr (TextArray<F>) {
    return ReturnString(state, callable, TextIn(*shown.address, sizeof(F)));
  } else {
    return ReturnContainer(state, callable, ContainerOpsOf<F>::kValue,
                           shown.address, std::is_const_v<F>);
  }
}

// What reading a variable of type F gives.
template <class F>
using Shown =
    std::conditional_t<InstanceType<std::remove_const_t<F>>, InPlace<F>,
                       std::conditional_t<LiveContainer<F> || TextArray<F>,
                                          InVariable<F>, const F&>>;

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
  static int Set(lua_State* state, const Callable& callable, void* function,
                 Argument* arguments) {
    return AssignVariable(state, callable, Field(function, arguments[0]),
                          arguments[1]);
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
      return {static_cast<std::int32_t>(address - kProbe), sizeof(F), true};
    } else {
      return {.is_field = true};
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

// The setter of what a script may have a view of needs to know of its call, so
// it has its own thunk.
template <class F>
  requires ValueType<F> || LiveContainer<F>
FunctionSpec SpecOfFunction(VariableSetter<F>& setter) {
  return {[](lua_State* state, const Callable& callable, void* function,
             Argument* arguments) {
            return AssignVariable(
                state, callable,
                *static_cast<VariableSetter<F>*>(function)->variable,
                arguments[0]);
          },
          &kShape<SelfKind::kNone, void, typename Assignment<F>::Value>,
          &setter, OpsOf<VariableSetter<F>>()};
}

template <class V>
struct ConstantGetter {
  const V& operator()() const { return value; }
  V value;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_FIELDS_H_
