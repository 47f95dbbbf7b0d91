// Internal. The types that go to Lua with no allocation and no check, so that
// pushing one can neither raise nor fail.

#ifndef AHU_BINDING_TYPES_IMMEDIATES_H_
#define AHU_BINDING_TYPES_IMMEDIATES_H_

#include <type_traits>

#include "ahu/binding/types/scalar_traits.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/binding/types/type_of.h"
#include "ahu/core/class_descriptor.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

template <class T>
concept Immediate =
    (std::is_same_v<T, bool> || FitsLuaInteger<T> || FitsLuaNumber<T> ||
     (EnumType<T> && FitsLuaInteger<std::underlying_type_t<T>>)) &&
    ScalarConverter<Converter<T>>;

// [-0, +1, -]
template <Immediate T>
void PushImmediate(lua_State* state, T value) {
  if constexpr (std::is_same_v<T, bool>) {
    lua_pushboolean(state, value ? 1 : 0);
  } else if constexpr (std::is_floating_point_v<T>) {
    lua_pushnumber(state, static_cast<lua_Number>(value));
  } else {
    lua_pushinteger(state, static_cast<lua_Integer>(value));
  }
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_IMMEDIATES_H_
