// Naming one of several C++ functions that share a name.

#ifndef AHU_BINDING_OVERLOAD_H_
#define AHU_BINDING_OVERLOAD_H_

namespace ahu {

namespace internal {

template <class... Args>
struct PickConst {
  // Being volatile, it loses to the others where both would do.
  template <class R, class C>
  constexpr auto operator()(R (C::*function)(Args...) const) const volatile {
    return function;
  }
};

template <class... Args>
struct PickAny : PickConst<Args...> {
  using PickConst<Args...>::operator();

  template <class R, class C>
  constexpr auto operator()(R (C::*function)(Args...)) const {
    return function;
  }
  template <class R>
  constexpr auto operator()(R (*function)(Args...)) const {
    return function;
  }
};

}  // namespace internal

// `Overload<float, float>(&Shape::SetAsBox)` is the function that has those
// parameters. Of two member functions that differ only in being const, this
// picks the one that is not, and ConstOverload the other.
template <class... Args>
inline constexpr internal::PickAny<Args...> Overload = {};

template <class... Args>
inline constexpr internal::PickConst<Args...> ConstOverload = {};

}  // namespace ahu

#endif  // AHU_BINDING_OVERLOAD_H_
