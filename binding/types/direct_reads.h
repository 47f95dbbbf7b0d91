// Internal. Booleans, numbers and strings go to and from Lua *directly*: with
// no Reader or Writer, which cost more than such a value does. A direct read
// words no error. It declines, and a converter then does the work.

#ifndef AHU_BINDING_TYPES_DIRECT_READS_H_
#define AHU_BINDING_TYPES_DIRECT_READS_H_

#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <tuple>
#include <type_traits>

#include "ahu/binding/converter.h"
#include "ahu/binding/scalars.h"
#include "ahu/binding/types/plain_values.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// These ask for the kind too, since a user may have replaced the converter.

template <class T>
concept PlainType = std::is_arithmetic_v<T> && IsPlain(kTypeOf<T>);

template <class T>
inline constexpr bool kReadsDirectly =
    PlainType<T> || std::is_same_v<T, std::string>;
template <class T>
inline constexpr bool kReadsDirectly<std::optional<T>> =
    kReadsDirectly<T> && kTypeOf<std::optional<T>>.kind == TypeKind::kOptional;

template <class T>
concept DirectScalar =
    std::is_null_pointer_v<T> ||
    (PlainType<T> &&
     (std::is_same_v<T, bool> || FitsLuaInteger<T> || FitsLuaNumber<T>)) ||
    (std::is_enum_v<T> && kTypeOf<T>.kind == TypeKind::kEnum &&
     FitsLuaInteger<std::int64_t>);

// Each reads the value at `index`, whose Lua type is `type`. [-0, +0, -]

template <PlainType T>
bool ReadDirectly(lua_State* state, int index, int type,
                  std::optional<T>& result) {
  constexpr const TypeInfo& kType = kTypeOf<T>;
  if constexpr (kType.kind == TypeKind::kBoolean) {
    if (type != LUA_TBOOLEAN) return false;
    result = lua_toboolean(state, index) != 0;
  } else if constexpr (kType.kind == TypeKind::kInteger) {
    if (type != LUA_TNUMBER) return false;
    int exact = 0;
    const std::int64_t integer = lua_tointegerx(state, index, &exact);
    if (exact == 0 || integer < kType.min || integer > kType.max) return false;
    result = static_cast<T>(integer);
  } else {
    if (type != LUA_TNUMBER) return false;
    const double number = NumberAt(state, index);
    if (sizeof(T) < sizeof(double) && std::fabs(number) > kType.limit) {
      return false;
    }
    result = static_cast<T>(number);
  }
  return true;
}

bool ReadDirectly(lua_State* state, int index, int type,
                  std::optional<std::string>& result);

template <class T>
bool ReadDirectly(lua_State* state, int index, int type,
                  std::optional<std::optional<T>>& result) {
  if (type <= LUA_TNIL) return result.emplace(), true;
  if (ReadDirectly(state, index, type, result.emplace())) return true;
  return result.reset(), false;
}

// Several results.
template <PlainType... T>
bool ReadDirectly(lua_State* state, int index, int type,
                  std::optional<std::tuple<T...>>& result) {
  int next = index;
  const auto read = [&]<class U>(U& element) {
    std::optional<U> value;
    if (next != index) type = lua_type(state, next);
    if (!ReadDirectly(state, next++, type, value)) return false;
    element = *value;
    return true;
  };
  const auto read_all = [&](T&... element) { return (read(element) && ...); };
  if (std::apply(read_all, result.emplace())) return true;
  return result.reset(), false;
}

// Whether a value of that Lua type cannot be a T, which reads directly.
template <class T>
constexpr bool RulesOut(int type) {
  constexpr TypeKind kKind = kTypeOf<T>.kind;
  if constexpr (kKind == TypeKind::kOptional) {
    return type > LUA_TNIL && RulesOut<typename T::value_type>(type);
  } else if constexpr (kKind == TypeKind::kString) {
    return type != LUA_TSTRING;
  } else {
    return type != (kKind == TypeKind::kBoolean ? LUA_TBOOLEAN : LUA_TNUMBER);
  }
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_DIRECT_READS_H_
