// Binding a function that takes a format and C's variable arguments.
//
//   lua.Set("text", ahu::Printf(&ImGui::Text));

#ifndef AHU_BINDING_PRINTF_H_
#define AHU_BINDING_PRINTF_H_

#include <cstddef>
#include <functional>
#include <tuple>
#include <type_traits>
#include <utility>

namespace ahu {
namespace internal {

// The last of the As is the format.
template <class F, class R, class... A>
auto PassingText(F function) {
  constexpr std::size_t kLast = sizeof...(A) - 1;
  static_assert(std::is_same_v<std::tuple_element_t<kLast, std::tuple<A...>>,
                               const char*>,
                "ahu: Printf needs a format just before the `...`");
  return [function](A... args) -> R {
    std::tuple<A&&...> all(std::forward<A>(args)...);
    return [&]<std::size_t... kIndex>(std::index_sequence<kIndex...>) -> R {
      return std::invoke(function, std::get<kIndex>(std::move(all))..., "%s",
                         std::get<kLast>(all));
    }(std::make_index_sequence<kLast>());
  };
}

}  // namespace internal

// Gives a function that takes plain text in place of the format and all that
// follows it. It passes "%s" and that text, so a `%` from a script is only a
// character.
template <class R, class... A>
auto Printf(R (*function)(A..., ...)) {
  return internal::PassingText<decltype(function), R, A...>(function);
}
template <class R, class C, class... A>
auto Printf(R (C::*function)(A..., ...)) {
  return internal::PassingText<decltype(function), R, C&, A...>(function);
}
template <class R, class C, class... A>
auto Printf(R (C::*function)(A..., ...) const) {
  return internal::PassingText<decltype(function), R, const C&, A...>(function);
}

}  // namespace ahu

#endif  // AHU_BINDING_PRINTF_H_
