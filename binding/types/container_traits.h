// Internal. Recognizes containers by their members, and has what their
// converters share.

#ifndef AHU_BINDING_TYPES_CONTAINER_TRAITS_H_
#define AHU_BINDING_TYPES_CONTAINER_TRAITS_H_

#include <cstddef>
#include <cstring>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include "ahu/binding/converter.h"
#include "ahu/binding/types/immediates.h"
#include "ahu/binding/types/primitives.h"
#include "ahu/binding/types/string_traits.h"
#include "ahu/binding/types/type_info.h"

namespace ahu::internal {

template <class T>
concept Collection =
    !InstanceType<T> && !OwningString<T> && requires(const T& collection) {
      typename T::value_type;
      collection.begin();
      collection.size();
    };
template <class T>
concept Keyed = Collection<T> && requires { typename T::key_type; };
// A table cannot hold a key twice, as a multimap can.
template <class T>
concept UniquelyKeyed =
    Keyed<T> && requires(T& keyed, typename T::value_type&& entry) {
      keyed.insert(std::move(entry)).second;
    };
template <class T>
concept MapLike = UniquelyKeyed<T> && requires { typename T::mapped_type; };
template <class T>
concept SetLike = UniquelyKeyed<T> && !MapLike<T>;
template <class T>
concept SequenceLike = Collection<T> && !Keyed<T> &&
                       requires(T& sequence, typename T::value_type&& element) {
                         sequence.push_back(std::move(element));
                       };
// std::span and absl::Span.
template <class T>
concept SpanLike = Collection<T> && requires(const T& span) {
  span.subspan(0);
  span.data();
};

template <class Range>
void WriteSequence(Writer& out, const Range& range) {
  using T = std::remove_cv_t<typename Range::value_type>;
  if constexpr (Immediate<T>) {
    using Stored = std::conditional_t<std::is_floating_point_v<T>, lua_Number,
                                      lua_Integer>;
    std::size_t left = range.size();
    char* next = WriteImmediates(out, kTypeOf<T>.kind, left);
    for (auto element = range.begin(); left > 0; --left, ++element) {
      const auto stored = static_cast<Stored>(static_cast<T>(*element));
      std::memcpy(next, &stored, sizeof(stored));
      next += sizeof(stored);
    }
  } else {
    out.NewTable(range.size());
    std::size_t position = 0;
    for (const auto& element : range) out.SetAt(++position, element);
  }
}

// Whether making a T of an element runs none of a user's code, which might
// change the table.
template <class T>
concept ScalarElement = ScalarConverter<Converter<T>> && !kTypeOf<T>.borrows &&
                        (!InstanceType<T> || std::is_trivially_copyable_v<T>);

template <class Sequence>
void ReserveIfEmpty([[maybe_unused]] Sequence& sequence,
                    [[maybe_unused]] std::size_t size) {
  if constexpr (requires { sequence.reserve(size); }) {
    if (sequence.size() == 0) sequence.reserve(size);
  }
}

// Reads each element of a sequence as a T, and hands it to `add`.
template <class T, class Add>
bool ReadElements(Reader in, std::size_t length, Add add) {
  return ForEachElement(in, length, [&](Reader element_in) {
    std::optional<T> element = element_in.AsOwned<T>();
    if (element.has_value()) add(std::move(*element));
    return element.has_value();
  });
}

bool ExpectLength(Reader in, std::size_t length);

// Writes an element that its tuple declares as an A.
template <class A, class T>
void WriteElement(Writer& out, std::size_t position, const T& element) {
  const ConstValues<kRefersToValues<A>> scope(out);
  out.SetAt(position, element);
}

// pair and tuple.
template <class Tuple, class... T>
struct TupleConverter {
  static constexpr TypeInfo kType =
      Compound<std::remove_cvref_t<T>...>(TypeKind::kTuple);

  static std::optional<Tuple> Read(Reader in) {
    if (!ExpectLength(in, sizeof...(T))) return std::nullopt;
    return ReadEach([&]<class U>(std::optional<U>& element, int offset) {
      if (auto value = in.At<U>(offset + 1)) element.emplace(std::move(*value));
    });
  }

  // Stops at the first element that `read` leaves empty.
  template <class ReadOne>
  static std::optional<Tuple> ReadEach(ReadOne read) {
    std::tuple<std::optional<std::remove_cvref_t<T>>...> elements;
    return std::apply(
        [&](auto&... element) -> std::optional<Tuple> {
          [[maybe_unused]] int offset = 0;
          if (!((read(element, offset++), element.has_value()) && ...)) {
            return std::nullopt;
          }
          return Tuple(std::move(*element)...);
        },
        elements);
  }

  static void Write(Writer& out, const Tuple& tuple) {
    out.NewTable(sizeof...(T));
    std::apply(
        [&](const auto&... element) {
          [[maybe_unused]] std::size_t position = 0;
          (WriteElement<T>(out, ++position, element), ...);
        },
        tuple);
  }
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_CONTAINER_TRAITS_H_
