// Internal. What a default or a constant is kept as. Text is copied, since what
// a pointer or a view refers to may not last.

#ifndef AHU_BINDING_FROM_LUA_KEPT_VALUES_H_
#define AHU_BINDING_FROM_LUA_KEPT_VALUES_H_

#include <string>
#include <string_view>
#include <type_traits>

#include "ahu/binding/convert/results.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/scalars.h"
#include "ahu/binding/types/primitives.h"
#include "ahu/binding/types/string_traits.h"

namespace ahu::internal {

// A copy of a C string, which may be null.
template <class C>
struct KeptCString {
  explicit KeptCString(const C* source) : is_null(source == nullptr) {
    if (!is_null) text = source;
  }

  std::basic_string<C> text;
  bool is_null;
};

template <class V>
struct KeptAs : std::conditional<std::is_convertible_v<V, std::string_view> &&
                                     !std::is_null_pointer_v<V>,
                                 std::string, V> {};
template <class C>
  requires Character<std::remove_const_t<C>>
struct KeptAs<C*> : std::type_identity<KeptCString<std::remove_const_t<C>>> {};
template <class C, class Traits>
struct KeptAs<std::basic_string_view<C, Traits>>
    : std::type_identity<std::basic_string<C, Traits>> {};

template <class V>
using Kept = typename KeptAs<V>::type;

// A constant takes the quick route of a std::string.
inline int Return(lua_State* state, const Callable& callable,
                  const KeptCString<char>& kept) {
  if (!kept.is_null) return ReturnString(state, callable, kept.text);
  lua_pushnil(state);
  return 1;
}

}  // namespace ahu::internal

template <class C>
struct ahu::Converter<ahu::internal::KeptCString<C>> {
  static constexpr internal::TypeInfo kType = {internal::TypeKind::kString};
  static void Write(Writer& out, const internal::KeptCString<C>& kept) {
    kept.is_null ? internal::WriteNil(out) : out.Push(kept.text);
  }
};

#endif  // AHU_BINDING_FROM_LUA_KEPT_VALUES_H_
