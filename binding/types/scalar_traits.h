// Internal. Recognizes the types that are one Lua number or string.

#ifndef AHU_BINDING_TYPES_SCALAR_TRAITS_H_
#define AHU_BINDING_TYPES_SCALAR_TRAITS_H_

#include <limits>
#include <string>
#include <string_view>
#include <type_traits>

#include "absl/strings/string_view.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

template <class T>
concept Integer =
    std::is_integral_v<T> && !std::is_same_v<T, bool> && sizeof(T) <= 8;

// Whether every value of T is a Lua integer.
template <class T>
concept FitsLuaInteger =
    Integer<T> &&
    std::numeric_limits<T>::digits <= std::numeric_limits<lua_Integer>::digits;

// Whether no value of T is too large for a Lua float.
template <class T>
concept FitsLuaNumber =
    std::is_floating_point_v<T> && sizeof(T) <= sizeof(lua_Number);

// Abseil's own may or may not be the standard one.
template <class T>
concept StringView =
    std::is_same_v<T, std::string_view> || std::is_same_v<T, absl::string_view>;

// Out of line: it is most of the code of a thunk that takes a string.
std::string CopyString(const Argument& argument);

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_SCALAR_TRAITS_H_
