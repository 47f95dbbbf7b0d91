// Internal. Recognizes containers by their members, and has what their
// converters share.

#ifndef AHU_BINDING_TYPES_CONTAINER_TRAITS_H_
#define AHU_BINDING_TYPES_CONTAINER_TRAITS_H_

#include <algorithm>
#include <cstddef>
#include <optional>
#include <tuple>
#include <type_traits>
#include <utility>

#include "ahu/binding/converter.h"
#include "ahu/binding/types/direct_reads.h"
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
  const auto size = static_cast<std::size_t>(range.size());
  if constexpr (DirectScalar<T> && !std::is_null_pointer_v<T>) {
    constexpr TypeKind kKind = kTypeOf<T>.kind;
    ListElement* copy = WriteList(out, kKind, size);
    auto element = range.begin();
    for (std::size_t position = 0; position < size; ++position, ++element) {
      if constexpr (kKind == TypeKind::kFloat) {
        copy[position].number = *element;
      } else {
        copy[position].integer = static_cast<std::int64_t>(*element);
      }
    }
  } else {
    out.NewTable(size);
    std::size_t position = 0;
    for (const auto& element : range) out.SetAt(++position, element);
  }
}

// Reads directly the first elements of a table that has no metatable, and as
// many entries as its length. If that is all of them, it is a sequence.
class DirectList {
 public:
  explicit DirectList(Reader in);
  DirectList(const DirectList&) = delete;
  DirectList& operator=(const DirectList&) = delete;
  ~DirectList();

  // 0 for any other value.
  std::size_t size() const { return size_; }

  // How many elements have been read.
  std::size_t done() const { return done_; }

  // Returns whether that was all.
  template <class S, class T = typename S::value_type>
  bool AppendTo(S& sequence) {
    lua_State* const state = state_;
    const int table = table_;
    while (done_ < size_) {
      const std::size_t end = std::min<std::size_t>(done_ + kBatch, size_);
      for (std::size_t position = done_ + 1; position <= end; ++position) {
        std::optional<T> element;
        const int type =
            lua_rawgeti(state, table, static_cast<lua_Integer>(position));
        // A hole means that there is an entry of another kind.
        if (type == LUA_TNIL || !ReadDirectly(state, -1, type, element)) {
          done_ = position - 1;
          return false;
        }
        sequence.push_back(std::move(*element));
      }
      done_ = end;
      lua_settop(state, top_);
    }
    return state != nullptr;
  }

 private:
  static constexpr int kBatch = 16;  // Elements are popped together.

  ReadScope* scope_ = nullptr;
  lua_State* state_ = nullptr;
  int table_ = 0;
  int top_ = 0;
  std::size_t size_ = 0;
  std::size_t done_ = 0;
};

// Reads each element of a sequence as a T, but for the first `done`, and hands
// it to `add`.
template <class T, class Add>
bool ReadElements(Reader in, std::size_t length, Add add,
                  std::size_t done = 0) {
  for (std::size_t position = done + 1; position <= length; ++position) {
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
