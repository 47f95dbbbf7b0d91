// Converters for booleans, numbers, strings, enums, handles and nil.

#ifndef AHU_BINDING_SCALARS_H_
#define AHU_BINDING_SCALARS_H_

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include "absl/strings/string_view.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/types/primitives.h"
#include "ahu/binding/types/scalar_traits.h"
#include "ahu/binding/types/string_traits.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/core/class_descriptor.h"

// At global scope, for a type of 64 bits, such as a hash or an id that is an
// enum or a struct. Scripts see it as the Lua integer with the same bits.
#define AHU_BITS64(Type) \
  template <>            \
  struct ahu::Converter<Type> : ::ahu::internal::BitsConverter<Type> {}

namespace ahu {

// A uint64_t that scripts see as the Lua integer with the same bits:
//
//   lua.Set("seed", ahu::Bits64(seed));
//   std::uint64_t seed = lua.Get<ahu::Bits64>("seed").value();
struct Bits64 {
  constexpr Bits64() = default;
  // NOLINTBEGIN(google-explicit-constructor): it stands in for the integer.
  constexpr Bits64(std::uint64_t bits) : value(bits) {}
  constexpr operator std::uint64_t() const { return value; }
  // NOLINTEND(google-explicit-constructor)

  std::uint64_t value = 0;
};

template <>
struct Converter<bool> {
  static constexpr internal::TypeInfo kType = {internal::TypeKind::kBoolean};
  static bool FromArgument(const internal::Argument& a) { return a.boolean; }
  static void Write(Writer& out, bool value) {
    internal::WriteBoolean(out, value);
  }
};

template <internal::Integer T>
struct Converter<T> {
  static constexpr internal::TypeInfo kType = {
      .kind = internal::TypeKind::kInteger,
      .min = std::numeric_limits<T>::min(),
      .max = static_cast<std::int64_t>(
          std::min<std::uint64_t>(std::numeric_limits<T>::max(),
                                  std::numeric_limits<std::int64_t>::max()))};
  static T FromArgument(const internal::Argument& a) {
    return static_cast<T>(a.integer);
  }
  static void Write(Writer& out, T value) {
    if constexpr (std::is_signed_v<T> || internal::FitsLuaInteger<T>) {
      internal::WriteInteger(out, value);
    } else {
      internal::WriteUnsigned(out, value);
    }
  }
};

template <class T>
  requires std::is_floating_point_v<T>
struct Converter<T> {
  static constexpr internal::TypeInfo kType = {
      .kind = internal::TypeKind::kFloat,
      .limit = sizeof(T) < sizeof(double)
                   ? std::numeric_limits<float>::max()
                   : std::numeric_limits<double>::infinity()};
  static T FromArgument(const internal::Argument& a) {
    return static_cast<T>(a.number);
  }
  static void Write(Writer& out, T value) {
    if constexpr (internal::FitsLuaNumber<T>) {
      internal::WriteNumber(out, static_cast<double>(value));
    } else {
      internal::WriteWideNumber(out, value);
    }
  }
};

template <>
struct Converter<std::string> {
  static constexpr internal::TypeInfo kType = {internal::TypeKind::kString};
  static std::string FromArgument(const internal::Argument& a) {
    return internal::CopyString(a);
  }
  static void Write(Writer& out, const std::string& value) {
    internal::WriteString(out, value);
  }
};

template <internal::StringView T>
struct Converter<T> {
  static constexpr internal::TypeInfo kType = {
      .kind = internal::TypeKind::kString, .borrows = true};
  static T FromArgument(const internal::Argument& a) {
    return {a.text, a.size};
  }
  static void Write(Writer& out, T value) {
    internal::WriteString(out, {value.data(), value.size()});
  }
};

template <>
struct Converter<const char*> {
  static constexpr internal::TypeInfo kType = {
      .kind = internal::TypeKind::kString, .c_string = true, .borrows = true};
  static const char* FromArgument(const internal::Argument& a) {
    return a.text;
  }
  static void Write(Writer& out, const char* value) {
    if (value == nullptr) return internal::WriteNil(out);
    internal::WriteString(out, value);
  }
};

// Only to Lua, whose strings must not be written to.
template <>
struct Converter<char*> {
  static constexpr std::string_view kName = "string";
  static void Write(Writer& out, const char* value) { out.Push(value); }
};

// A string with another allocator or character type. Unless that type is char,
// the Lua string is UTF-8, and invalid text is an error in either direction.
template <internal::OwningString T>
struct Converter<T> {
  static constexpr internal::TextForm kForm =
      internal::kFormOf<typename T::value_type>;
  static constexpr internal::TypeInfo kType = internal::DescribeText(kForm);
  static std::optional<T> Read(Reader in) {
    T text;
    const auto reserve = [&](std::size_t size) -> void* {
      text.resize(size);
      return std::to_address(text.begin());
    };
    if (!ReadTextInto(in, kType, kForm, reserve)) return std::nullopt;
    return text;
  }
  static void Write(Writer& out, const T& text) {
    internal::WriteText(out, {text.c_str(), text.size(), kForm});
  }
};

template <internal::Character C, class Traits>
  requires(!internal::StringView<std::basic_string_view<C, Traits>>)
struct Converter<std::basic_string_view<C, Traits>> {
  using View = std::basic_string_view<C, Traits>;
  static constexpr internal::TypeInfo kType =
      internal::DescribeText(internal::kFormOf<C>, /*borrows=*/true);
  static std::optional<View> Read(Reader in) {
    internal::Text text = {.form = internal::kFormOf<C>};
    if (!BorrowText(in, kType, text)) return std::nullopt;
    return View(static_cast<const C*>(text.units), text.size);
  }
  static void Write(Writer& out, View text) {
    internal::WriteText(out, {text.data(), text.size(), internal::kFormOf<C>});
  }
};

template <internal::UnicodeUnit C>
struct Converter<const C*> {
  static constexpr internal::TypeInfo kType = internal::DescribeText(
      internal::kFormOf<C>, /*borrows=*/true, /*c_string=*/true);
  static std::optional<const C*> Read(Reader in) {
    internal::Text text = {.form = internal::kFormOf<C>};
    if (!BorrowText(in, kType, text)) return std::nullopt;
    return static_cast<const C*>(text.units);
  }
  static void Write(Writer& out, const C* text) {
    internal::WriteText(
        out, {text, internal::Text::kUpToZero, internal::kFormOf<C>});
  }
};

template <internal::UnicodeUnit C>
struct Converter<C*> {
  static constexpr std::string_view kName = "string";
  static void Write(Writer& out, const C* text) { out.Push(text); }
};

template <internal::EnumType T>
struct Converter<T> {
  static constexpr internal::TypeInfo kType = {
      .kind = internal::TypeKind::kEnum,
      .descriptor = internal::DescriptorOf<T>()};
  static T FromArgument(const internal::Argument& a) {
    return static_cast<T>(a.integer);
  }
  static void Write(Writer& out, T value) {
    internal::WriteInteger(out, static_cast<std::int64_t>(value));
  }
};

// A handle that scripts can only compare and pass on: a light userdata, which
// only C or C++ can make. Null is nil.
template <class T>
  requires std::is_void_v<T>
struct Converter<T*> {
  static constexpr internal::TypeInfo kType = {.nullable = true,
                                               .name = "lightuserdata"};
  static std::optional<T*> Read(Reader in) { return internal::ReadOpaque(in); }
  static void Write(Writer& out, T* handle) {
    internal::WriteOpaque(out, handle);
  }
};

template <>
struct Converter<std::nullptr_t> {
  static constexpr std::string_view kName = "nil";
  static void Write(Writer& out, std::nullptr_t) { internal::WriteNil(out); }
};

template <>
struct Converter<std::nullopt_t> {
  static constexpr std::string_view kName = "nil";
  static void Write(Writer& out, std::nullopt_t) { internal::WriteNil(out); }
};

namespace internal {

template <class T>
struct BitsConverter {
  static_assert(sizeof(T) == sizeof(std::int64_t) &&
                    std::has_unique_object_representations_v<T> &&
                    (std::is_class_v<T> || std::is_enum_v<T>),
                "ahu: AHU_BITS64 takes an enum or a plain struct of 64 bits; "
                "for a uint64_t, use AllBits() or ahu::Bits64");
  static constexpr TypeInfo kType = kTypeOf<std::int64_t>;
  static T FromArgument(const Argument& a) {
    return std::bit_cast<T>(a.integer);
  }
  static void Write(Writer& out, T value) {
    WriteInteger(out, std::bit_cast<std::int64_t>(value));
  }
};

}  // namespace internal
}  // namespace ahu

AHU_BITS64(ahu::Bits64);

#endif  // AHU_BINDING_SCALARS_H_
