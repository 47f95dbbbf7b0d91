// Internal. Reads a boolean or a number that fits its type as it is. False says
// only that ReadScalar() must decide, and word any error. [-0, +0, -]

#ifndef AHU_BINDING_TYPES_PLAIN_VALUES_H_
#define AHU_BINDING_TYPES_PLAIN_VALUES_H_

#include <cmath>

#include "ahu/binding/types/type_info.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

constexpr bool IsPlain(const TypeInfo& type) {
  return type.kind <= TypeKind::kFloat;
}

// Does not round an integer to a lua_Number that is narrower than a double.
[[gnu::always_inline]] inline double NumberAt(lua_State* state, int index) {
  if (sizeof(lua_Number) < sizeof(double) && lua_isinteger(state, index) != 0) {
    return static_cast<double>(lua_tointegerx(state, index, nullptr));
  }
  return lua_tonumberx(state, index, nullptr);
}

[[gnu::always_inline]] inline bool ReadPlainFloat(lua_State* state, int index,
                                                  const TypeInfo& type,
                                                  Argument& argument) {
  if (lua_type(state, index) != LUA_TNUMBER) return false;
  argument.number = NumberAt(state, index);
  return std::fabs(argument.number) <= type.limit;
}

[[gnu::always_inline]] inline bool ReadPlainInteger(lua_State* state, int index,
                                                    const TypeInfo& type,
                                                    Argument& argument) {
  if (lua_isinteger(state, index) == 0) return false;
  argument.integer = lua_tointegerx(state, index, nullptr);
  return argument.integer >= type.min && argument.integer <= type.max;
}

inline bool ReadPlain(lua_State* state, int index, const TypeInfo& type,
                      Argument& argument) {
  if (type.kind == TypeKind::kFloat) {
    return ReadPlainFloat(state, index, type, argument);
  }
  if (type.kind == TypeKind::kInteger) {
    return ReadPlainInteger(state, index, type, argument);
  }
  argument.boolean = lua_toboolean(state, index) != 0;
  return lua_type(state, index) == LUA_TBOOLEAN;
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_PLAIN_VALUES_H_
