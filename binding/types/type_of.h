// Internal. The TypeInfo of a C++ type, as its Converter describes it.

#ifndef AHU_BINDING_TYPES_TYPE_OF_H_
#define AHU_BINDING_TYPES_TYPE_OF_H_

#include <string_view>

#include "ahu/binding/types/type_info.h"

namespace ahu {

class Reader;
template <class T>
struct Converter;

}  // namespace ahu

namespace ahu::internal {

class ReadScope;
class DeferredWriter;
template <class T>
inline constexpr bool kNever = false;

// Fails to compile, with one message for each type.
template <class T>
constexpr std::string_view NoConversion() {
  static_assert(kNever<T>,
                "ahu: this type has no conversion to or from Lua. Declare it "
                "with AHU_FACTORY, AHU_EXTERNAL, AHU_VALUE or AHU_ENUM, or "
                "specialize ahu::Converter for it");
  return "?";
}

template <class C>
constexpr TypeInfo DescribeConverter() {
  if constexpr (requires { C::kType; }) {
    return C::kType;
  } else {
    return {.name = C::kName};
  }
}

template <class C>
inline constexpr TypeInfo kConverterType = DescribeConverter<C>();
template <class T>
inline constexpr const TypeInfo& kTypeOf = kConverterType<Converter<T>>;
template <class... T>
inline constexpr const TypeInfo* kPartsOf[] = {&kTypeOf<T>..., nullptr};

// Describes a type made of others.
template <class... T>
constexpr TypeInfo Compound(TypeKind kind) {
  return {.kind = kind, .part_count = sizeof...(T), .parts = kPartsOf<T...>};
}

// Its values are read by ReadScalar(), and it only unpacks them.
template <class C>
concept ScalarConverter = requires { &C::FromArgument; };

bool ReadScalar(Reader in, const TypeInfo& type, Argument& argument);

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_TYPE_OF_H_
