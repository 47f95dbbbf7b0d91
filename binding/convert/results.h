// Internal. Hands a bound function's result to Lua, by the quickest route that
// its type allows.

#ifndef AHU_BINDING_CONVERT_RESULTS_H_
#define AHU_BINDING_CONVERT_RESULTS_H_

#include <cstdint>
#include <new>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/binding/containers.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/instances.h"
#include "ahu/binding/returns.h"
#include "ahu/binding/scalars.h"
#include "ahu/binding/support/outcome_codes.h"
#include "ahu/binding/types/external_traits.h"
#include "ahu/binding/types/immediates.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

struct Callable;

// A bound field that is itself an instance, and is shown in place.
template <class T>
struct InPlace {
  T* address;
};

// Each returns a count of results or an outcome, and never raises.
int ReturnError(lua_State* state, const Callable& callable,
                const absl::Status& status);
// For an error that the function itself has returned.
int ReturnStatus(lua_State* state, const Callable& callable,
                 const absl::Status& error);
int ReturnString(lua_State* state, const Callable& callable,
                 std::string_view text);
int ReturnCString(lua_State* state, const Callable& callable, const char* text);
int ReturnUnsigned(lua_State* state, const Callable& callable,
                   std::uint64_t value);
int ReturnObject(lua_State* state, const Callable& callable,
                 const Object* object, bool as_const);
// Lends the object, if nothing has counted it.
int ReturnObjectReference(lua_State* state, const Callable& callable,
                          const Object& object, bool as_const);
int ReturnPart(lua_State* state, const Callable& callable, const Object& part,
               bool as_const);
// For one whose owner is settled.
int ReturnClaimedObject(lua_State* state, const Callable& callable,
                        const Object& object, bool as_const);

int ReturnExternal(lua_State* state, const Callable& callable,
                   ExternalPointer pointer);
int ReturnExternalField(lua_State* state, const Callable& callable,
                        ExternalPointer pointer);

// For the constructor of an external class. The first comes before it, if
// `delete` cannot end the instance. The second puts the stand-in in `result`.
int CheckCanOwnNew(lua_State* state, const Callable& callable);
int ReturnConstructed(const Callable& callable, Argument& result, void* address,
                      OwnerPtr owner, Overrider* overrider);

// Moves the value out of `address`.
int ReturnValue(lua_State* state, const Callable& callable,
                const ClassDescriptor& type, void* address);
// Self, if that is what is at `address`. Otherwise the value in place, if it is
// mutable and a policy says whose it is; or else a const copy.
int ReturnReference(lua_State* state, const Callable& callable,
                    const ClassDescriptor& type, const void* address,
                    bool as_const);
int ReturnView(lua_State* state, const Callable& callable,
               const ClassDescriptor& type, const void* address, bool as_const);
int ReturnWritten(lua_State* state, const Callable& callable,
                  absl::FunctionRef<void(Writer&)> write);

// Overrules ConstValues, for a Writer whose values no script will see.
void KeepValuesMutable(Writer& out);

template <class T, template <class...> class Template>
inline constexpr bool kIsA = false;
template <class... A, template <class...> class Template>
inline constexpr bool kIsA<Template<A...>, Template> = true;

// Whether it is a tuple that can go straight to the stack, which has the room.
template <class T>
inline constexpr bool kIsImmediateTuple = false;
template <class... T>
inline constexpr bool kIsImmediateTuple<std::tuple<T...>> =
    sizeof...(T) <= 8 && (Immediate<std::remove_cvref_t<T>> && ...);

// Whether it is an optional boolean, number, string or enum.
template <class T>
concept OptionalScalar =
    kIsA<T, std::optional> && kTypeOf<T>.kind == TypeKind::kOptional &&
    ScalarConverter<Converter<typename T::value_type>> &&
    kTypeOf<typename T::value_type>.kind < TypeKind::kInstance;

// Writes each element of a tuple that a function has returned as an R.
template <class R, class... T>
void SpreadTuple(Writer& out, R&& tuple, const std::tuple<T...>* /*type*/) {
  std::apply(
      [&]<class... V>(V&&... value) {
        (SpreadDeclared<std::conditional_t<std::is_reference_v<R>, T&, T>>(
             out, std::forward<V>(value)),
         ...);
      },
      std::forward<R>(tuple));
}

template <class R>
int Return(lua_State* state, const Callable& callable, R&& result) {
  using T = std::remove_cvref_t<R>;
  using Target = std::remove_pointer_t<T>;
  constexpr bool kConst = std::is_const_v<std::remove_reference_t<R>>;
  if constexpr (std::is_same_v<T, bool>) {
    lua_pushboolean(state, result ? 1 : 0);
    return 1;
  } else if constexpr (FitsLuaInteger<T>) {
    lua_pushinteger(state, result);
    return 1;
  } else if constexpr (FitsLuaNumber<T>) {
    lua_pushnumber(state, static_cast<lua_Number>(result));
    return 1;
  } else if constexpr (std::is_same_v<T, std::string> || StringView<T>) {
    return ReturnString(state, callable, {result.data(), result.size()});
  } else if constexpr (std::is_same_v<T, const char*>) {
    return ReturnCString(state, callable, result);
  } else if constexpr (Immediate<T>) {
    PushImmediate(state, result);
    return 1;
  } else if constexpr (Integer<T> && std::is_unsigned_v<T>) {
    return ReturnUnsigned(state, callable, result);
  } else if constexpr (OptionalScalar<T>) {
    if (result.has_value()) return Return(state, callable, *result);
    lua_pushnil(state);
    return 1;
  } else if constexpr (kIsImmediateTuple<T>) {
    std::apply([&](auto... value) { (PushImmediate(state, value), ...); },
               result);
    return std::tuple_size_v<T>;
  } else if constexpr (kIsA<T, Ptr> || kIsA<T, Member>) {
    return Return(state, callable, result.get());
  } else if constexpr (ObjectType<T>) {
    static_assert(std::is_lvalue_reference_v<R>,
                  "ahu: return an Object by pointer, Ptr or reference");
    return ReturnObjectReference(state, callable, result, kConst);
  } else if constexpr (ObjectType<Target>) {
    return ReturnObject(state, callable, result, std::is_const_v<Target>);
  } else if constexpr (ExternalType<T> && std::is_lvalue_reference_v<R>) {
    return ReturnExternal(state, callable, PointerTo(std::addressof(result)));
  } else if constexpr (std::is_pointer_v<T> &&
                       ExternalType<std::remove_const_t<Target>>) {
    return ReturnExternal(state, callable, PointerTo(result));
  } else if constexpr (ValueType<T>) {
    if constexpr (std::is_lvalue_reference_v<R> || kConst) {
      return ReturnReference(state, callable, *DescriptorOf<T>(), &result,
                             kConst);
    } else {
      return ReturnValue(state, callable, *DescriptorOf<T>(), &result);
    }
  } else if constexpr (ValueType<std::remove_const_t<Target>>) {
    if (result != nullptr) return Return(state, callable, *result);
    lua_pushnil(state);
    return 1;
  } else if constexpr (kIsA<T, InPlace>) {
    using Field = std::remove_pointer_t<decltype(result.address)>;
    if constexpr (ObjectType<Field>) {
      return ReturnPart(state, callable, *result.address,
                        std::is_const_v<Field>);
    } else if constexpr (ExternalType<std::remove_const_t<Field>>) {
      return ReturnExternalField(state, callable, PointerTo(result.address));
    } else {
      return ReturnView(state, callable,
                        *DescriptorOf<std::remove_const_t<Field>>(),
                        result.address, std::is_const_v<Field>);
    }
  } else if constexpr (std::is_same_v<T, absl::Status>) {
    return result.ok() ? 0 : ReturnStatus(state, callable, result);
  } else if constexpr (kIsA<T, absl::StatusOr>) {
    if (!result.ok()) return ReturnStatus(state, callable, result.status());
    return Return(state, callable, *std::forward<R>(result));
  } else if constexpr (kIsA<T, Yield>) {
    const int count = Return(state, callable, std::forward<R>(result).values);
    return count < 0 ? count : kYield - count;
  } else if constexpr (kIsA<T, std::tuple>) {
    return ReturnWritten(state, callable, [&](Writer& out) {
      SpreadTuple(out, std::forward<R>(result), &result);
    });
  } else {
    return ReturnWritten(state, callable, [&](Writer& out) {
      const ConstValues<kRefersToValues<R>> scope(out);
      Spread(out, std::forward<R>(result));
    });
  }
}

// Describes what a script receives from a function that returns a T.
template <class T>
struct ResultType {
  static constexpr const TypeInfo* kType = &kTypeOf<T>;
};
template <class... T>
struct ResultType<std::tuple<T...>> {
  static constexpr TypeInfo kResults =
      Compound<std::remove_cvref_t<T>...>(TypeKind::kMultiple);
  static constexpr const TypeInfo* kType = &kResults;
};
template <>
struct ResultType<void> : ResultType<std::tuple<>> {};
template <>
struct ResultType<absl::Status> : ResultType<void> {};
template <class T>
struct ResultType<absl::StatusOr<T>> : ResultType<T> {};
template <class T>
struct ResultType<InPlace<T>> {
  static constexpr TypeInfo kInPlace = [] {
    TypeInfo type = kTypeOf<std::remove_const_t<T>>;
    type.borrows = true;
    return type;
  }();
  static constexpr const TypeInfo* kType = &kInPlace;
};
template <class... T>
struct ResultType<Yield<T...>> {
  static constexpr TypeInfo kAny = {.name = "any"};
  static constexpr const TypeInfo* kParts[] = {&kAny};
  static constexpr TypeInfo kResults = {
      .kind = TypeKind::kVarargs, .part_count = 1, .parts = kParts};
  static constexpr const TypeInfo* kType = &kResults;
};

// Whether a function with this result returns an InPlace.
constexpr bool IsInPlace(const TypeInfo& result) {
  return result.kind == TypeKind::kInstance && result.borrows &&
         !result.nullable;
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_CONVERT_RESULTS_H_
