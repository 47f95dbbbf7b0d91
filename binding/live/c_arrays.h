// Internal. C arrays as fields. An array of char is a string that ends in a
// zero, and any other is a sequence of fixed length.

#ifndef AHU_BINDING_LIVE_C_ARRAYS_H_
#define AHU_BINDING_LIVE_C_ARRAYS_H_

#include <array>
#include <cstddef>
#include <cstring>
#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>

#include "ahu/binding/containers.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/live/assignment.h"

namespace ahu::internal {

template <class T>
concept TextArray =
    std::is_array_v<T> &&
    std::is_same_v<std::remove_const_t<std::remove_extent_t<T>>, char>;

// The text before the first zero, or all of it.
std::string_view TextIn(const char* array, std::size_t size);
// Fills the array with a string and zeros, if there is room for at least one.
bool ReadTextArray(Reader in, char* array, std::size_t size);

template <std::size_t kSize>
struct FixedText {
  char bytes[kSize];
};

// What stands for a T where an array cannot, as in a parameter.
template <class T>
struct WithoutArraysOf : std::type_identity<T> {};
template <class T>
using WithoutArrays = typename WithoutArraysOf<std::remove_const_t<T>>::type;
template <class T, std::size_t kSize>
struct WithoutArraysOf<T[kSize]>
    : std::conditional<std::is_same_v<T, char>, FixedText<kSize>,
                       std::array<WithoutArrays<T>, kSize>> {};

// Writer::Push(), for arrays too.
template <class T>
void WriteCopy(Writer& out, const T& value) {
  if constexpr (TextArray<T>) {
    out.Push(TextIn(value, sizeof(T)));
  } else {
    out.Push(value);
  }
}

template <class T>
struct ArrayElement {
  const T& element;
};

template <class T, std::size_t kSize>
  requires(!std::is_same_v<T, char>)
void WriteCopy(Writer& out, const T (&array)[kSize]) {
  out.NewTable(kSize);
  for (std::size_t position = 0; position < kSize; ++position) {
    out.SetAt(position + 1, ArrayElement<T>{array[position]});
  }
}

template <class T, std::size_t kSize>
  requires(!std::is_const_v<T>)
struct Assignment<T[kSize]> {
  using Value = WithoutArrays<T[kSize]>;
  static constexpr bool kAllowed = [] {
    if constexpr (Assignment<T>::kAllowed) {
      return std::is_same_v<typename Assignment<T>::Value, WithoutArrays<T>> &&
             std::is_default_constructible_v<T>;
    } else {
      return false;
    }
  }();
  // The old elements go last: their destructors may look at the array.
  static void Assign(T (&array)[kSize], Value value) { Swap(array, value); }

  static void Swap(T (&array)[kSize], Value& value) {
    if constexpr (std::is_same_v<T, char>) {
      std::memcpy(array, value.bytes, kSize);
    } else {
      for (std::size_t position = 0; position < kSize; ++position) {
        if constexpr (std::is_array_v<T>) {
          Assignment<T>::Swap(array[position], value[position]);
        } else {
          std::swap(array[position], value[position]);
        }
      }
    }
  }
};

}  // namespace ahu::internal

template <std::size_t kSize>
struct ahu::Converter<ahu::internal::FixedText<kSize>> {
  static constexpr std::string_view kName = "string";
  static std::optional<internal::FixedText<kSize>> Read(Reader in) {
    internal::FixedText<kSize> text = {};
    if (!internal::ReadTextArray(in, text.bytes, kSize)) return std::nullopt;
    return text;
  }
};

template <class T>
struct ahu::Converter<ahu::internal::ArrayElement<T>> {
  static void Write(Writer& out, internal::ArrayElement<T> copy) {
    internal::WriteCopy(out, copy.element);
  }
};

#endif  // AHU_BINDING_LIVE_C_ARRAYS_H_
