// Internal. Recognizes the strings that are not std::string or a view of one,
// and has what their converters share.
//
// A string of `char` holds any bytes. One of another character type holds
// UTF-8, UTF-16 or UTF-32, by the size of that type, and is UTF-8 in Lua.

#ifndef AHU_BINDING_TYPES_STRING_TRAITS_H_
#define AHU_BINDING_TYPES_STRING_TRAITS_H_

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <type_traits>

#include "absl/functional/function_ref.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/core/class_descriptor.h"

namespace ahu::internal {

template <class C>
concept UnicodeUnit =
    std::is_same_v<C, wchar_t> || std::is_same_v<C, char8_t> ||
    std::is_same_v<C, char16_t> || std::is_same_v<C, char32_t>;
template <class C>
concept Character = std::is_same_v<C, char> || UnicodeUnit<C>;

// Any std::basic_string, and whatever has its members.
template <class T>
concept OwningString =
    Character<typename T::value_type> && !InstanceType<T> && requires(T& text) {
      text.c_str();
      text.resize(text.size());
    };

// The value of each but the first is the size of a code unit.
enum class TextForm : std::uint8_t { kBytes, kUtf8, kUtf16, kUtf32 = 4 };

template <Character C>
inline constexpr TextForm kFormOf =
    UnicodeUnit<C> ? static_cast<TextForm>(sizeof(C)) : TextForm::kBytes;

constexpr std::string_view NameOf(TextForm form) {
  constexpr std::string_view kNames[] = {"bytes", "UTF-8", "UTF-16", "",
                                         "UTF-32"};
  return kNames[static_cast<std::size_t>(form)];
}

// The name keeps its overloads apart from those for a std::string.
constexpr TypeInfo DescribeText(TextForm form, bool borrows = false,
                                bool c_string = false) {
  return {.kind = TypeKind::kString,
          .c_string = c_string,
          .borrows = borrows,
          .name = NameOf(form)};
}

// Code units that something else owns.
struct Text {
  static constexpr std::size_t kUpToZero = ~std::size_t{0};

  const void* units = nullptr;
  std::size_t size = 0;
  TextForm form = TextForm::kBytes;
};

// Null units that run up to a zero are nil.
void WriteText(Writer& out, Text text);

// Reads a string into the room that `reserve` gives for so many units.
bool ReadTextInto(Reader in, const TypeInfo& type, TextForm form,
                  absl::FunctionRef<void*(std::size_t)> reserve);

// The same, into a copy that ends in a zero and lasts as long as the call.
bool BorrowText(Reader in, const TypeInfo& type, Text& text);

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_STRING_TRAITS_H_
