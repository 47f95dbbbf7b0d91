// Internal. Recognizes containers by their members, and has what their
// converters share.

#ifndef AHU_BINDING_TYPES_CONTAINER_TRAITS_H_
#define AHU_BINDING_TYPES_CONTAINER_TRAITS_H_

#include <cstddef>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include "ahu/binding/converter.h"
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
  out.NewTable(range.size());
  std::size_t position = 0;
  for (const auto& element : range) out.SetAt(++position, element);
}

// Reads each element of a sequence as a T, and hands it to `add`.
template <class T, class Add>
bool ReadElements(Reader in, std::size_t length, Add add) {
  for (std::size_t position = 1; position <= length; ++position) {
    std::optional<T> element = in.At<T>(position);
    if (!element.has_value()) return false;
    add(std::move(*element));
  }
  return true;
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
