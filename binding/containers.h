// Converters for types made of other types. Each is copied to or from a table.
//
// Sequences, maps and sets are recognized by their members, so this header
// includes none of them, and serves Abseil's and an engine's own as well.

#ifndef AHU_BINDING_CONTAINERS_H_
#define AHU_BINDING_CONTAINERS_H_

#include <array>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <tuple>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include "ahu/binding/converter.h"
#include "ahu/binding/scalars.h"
#include "ahu/binding/types/container_traits.h"
#include "ahu/binding/types/primitives.h"
#include "ahu/binding/types/type_info.h"

namespace ahu {

// As a last parameter, all remaining arguments; as a result, several results.
// Varargs<ahu::Ref> takes values of any type.
template <class T>
struct Varargs : std::vector<T> {
  using std::vector<T>::vector;
};

template <class T>
struct Converter<std::optional<T>> {
  static constexpr internal::TypeInfo kType =
      internal::Compound<T>(internal::TypeKind::kOptional);
  static std::optional<std::optional<T>> Read(Reader in) {
    using Result = std::optional<std::optional<T>>;
    internal::AddSmallCost(in);
    if (in.is_nil()) return Result(std::in_place);
    std::optional<T> value = in.As<T>();
    if (!value.has_value()) return std::nullopt;
    return Result(std::in_place, std::move(value));
  }
  static void Write(Writer& out, const std::optional<T>& value) {
    if (!value.has_value()) return internal::WriteNil(out);
    out.Push(*value);
  }
  static void Write(Writer& out, std::optional<T>&& value) {
    if (!value.has_value()) return internal::WriteNil(out);
    out.Push(*std::move(value));
  }
};

template <internal::SequenceLike S>
struct Converter<S> {
  using Element = typename S::value_type;
  static constexpr internal::TypeInfo kType =
      internal::Compound<Element>(internal::TypeKind::kSequence);
  static std::optional<S> Read(Reader in) {
    S sequence;
    if constexpr (internal::ScalarElement<Element>) {
      const auto add = [&](const internal::Argument* next, std::size_t count) {
        internal::ReserveIfEmpty(sequence, count);
        for (; count > 0; --count, ++next) {
          sequence.push_back(Element(Converter<Element>::FromArgument(*next)));
        }
      };
      if (!internal::ReadScalarElements(in, internal::kTypeOf<Element>, add)) {
        return std::nullopt;
      }
    } else {
      const std::optional<std::size_t> length = in.Length();
      if (!length.has_value()) return std::nullopt;
      const auto add = [&](Element&& element) {
        internal::ReserveIfEmpty(sequence, *length);
        sequence.push_back(std::move(element));
      };
      if (!internal::ReadElements<Element>(in, *length, add)) {
        return std::nullopt;
      }
    }
    return sequence;
  }
  static void Write(Writer& out, const S& sequence) {
    internal::WriteSequence(out, sequence);
  }
};

template <class T, std::size_t kSize>
struct Converter<std::array<T, kSize>> {
  static constexpr internal::TypeInfo kType =
      internal::Compound<T>(internal::TypeKind::kSequence);
  static std::optional<std::array<T, kSize>> Read(Reader in) {
    std::array<T, kSize> array{};
    std::size_t next = 0;
    if (!internal::ExpectLength(in, kSize) ||
        !internal::ReadElements<T>(in, kSize, [&](T&& element) {
          array[next++] = std::move(element);
        })) {
      return std::nullopt;
    }
    return array;
  }
  static void Write(Writer& out, const std::array<T, kSize>& array) {
    internal::WriteSequence(out, array);
  }
};

// As a parameter, a span of const elements views a copy made for the call.
template <internal::SpanLike S>
struct Converter<S> {
  using Element = std::remove_const_t<typename S::value_type>;
  using Storage = std::vector<Element>;
  static constexpr internal::TypeInfo kType = {
      .kind = internal::TypeKind::kSequence,
      .borrows = true,
      .part_count = 1,
      .parts = internal::kPartsOf<Element>};
  static S FromStorage(const Storage& storage) {
    static_assert(std::is_convertible_v<const Storage&, S>,
                  "ahu: a span parameter views a copy of the table, so it must "
                  "have const elements and no fixed extent");
    return storage;
  }
  static void Write(Writer& out, S span) {
    const internal::ConstValues<internal::kRefersToValues<Element&>> scope(out);
    internal::WriteSequence(out, span);
  }
};

template <internal::MapLike M>
struct Converter<M> {
  using Key = typename M::key_type;
  using Mapped = typename M::mapped_type;
  static constexpr internal::TypeInfo kType =
      internal::Compound<Key, Mapped>(internal::TypeKind::kMap);
  static std::optional<M> Read(Reader in) {
    M map;
    const bool ok = in.ForEach([&](Reader key_in, Reader value_in) {
      std::optional<Key> key = key_in.AsOwned<Key>();
      if (!key.has_value()) return false;
      std::optional<Mapped> value = value_in.AsOwned<Mapped>();
      if (value.has_value()) map.emplace(std::move(*key), std::move(*value));
      return value.has_value();
    });
    if (!ok) return std::nullopt;
    return map;
  }
  static void Write(Writer& out, const M& map) {
    out.NewTable(0, map.size());
    for (const auto& [key, value] : map) out.SetEntry(key, value);
  }
};

// Written as {a = true}. Read from that, where false leaves a key out, or from
// {"a"}.
template <internal::SetLike S>
struct Converter<S> {
  using Key = typename S::key_type;
  static constexpr internal::TypeInfo kType =
      internal::Compound<Key>(internal::TypeKind::kSet);
  static std::optional<S> Read(Reader in) {
    S set;
    const bool in_keys = internal::IsSetTable(in);
    if (!in_keys && !in.Length().has_value()) return std::nullopt;
    const bool ok = in.ForEach([&](Reader key_in, Reader value_in) {
      if (in_keys && value_in.As<bool>() == false) return true;
      const Reader source = in_keys ? key_in : value_in;
      std::optional<Key> key = source.AsOwned<Key>();
      if (!key.has_value()) return false;
      if constexpr (std::is_floating_point_v<Key>) {
        if (std::isnan(*key)) return source.Fail("NaN in a set"), false;
      }
      set.insert(std::move(*key));
      return true;
    });
    if (!ok) return std::nullopt;
    return set;
  }
  static void Write(Writer& out, const S& set) {
    out.NewTable(0, set.size());
    for (const Key& key : set) out.SetEntry(key, true);
  }
};

template <class A, class B>
struct Converter<std::pair<A, B>>
    : internal::TupleConverter<std::pair<A, B>, A, B> {};

// As a function's whole result, a tuple is several values instead.
template <class... T>
struct Converter<std::tuple<T...>>
    : internal::TupleConverter<std::tuple<T...>, T...> {};

template <>
struct Converter<std::monostate> {
  static constexpr std::string_view kName = "nil";
  static std::optional<std::monostate> Read(Reader in) {
    if (!in.is_nil()) return in.Expected(kName);
    return std::monostate();
  }
  static void Write(Writer& out, std::monostate) { internal::WriteNil(out); }
};

// The alternative that fits best is chosen, as among overloads.
template <class... T>
struct Converter<std::variant<T...>> {
  using Variant = std::variant<T...>;
  static constexpr internal::TypeInfo kType =
      internal::Compound<T...>(internal::TypeKind::kUnion);
  static std::optional<Variant> Read(Reader in) {
    constexpr std::optional<Variant> (*kReaders[])(Reader) = {ReadAs<T>...};
    const std::optional<std::size_t> best = internal::BestAlternative(
        in, internal::kTypeOf<Variant>,
        [&](std::size_t part) { return kReaders[part](in).has_value(); });
    if (!best.has_value()) return std::nullopt;
    return kReaders[*best](in);
  }
  static void Write(Writer& out, const Variant& variant) {
    std::visit([&](const auto& value) { out.Push(value); }, variant);
  }

 private:
  template <class U>
  static std::optional<Variant> ReadAs(Reader in) {
    std::optional<U> value = in.As<U>();
    if (!value.has_value()) return std::nullopt;
    return Variant(std::in_place_type<U>, std::move(*value));
  }
};

template <class T>
struct Converter<Varargs<T>> {
  static constexpr internal::TypeInfo kType =
      internal::Compound<T>(internal::TypeKind::kVarargs);
  static std::optional<Varargs<T>> Read(Reader in) {
    Varargs<T> values;
    const bool ok = internal::ForEachValueFrom(in, [&](Reader next) {
      std::optional<T> value = next.As<T>();
      if (value.has_value()) values.push_back(std::move(*value));
      return value.has_value();
    });
    if (!ok) return std::nullopt;
    return values;
  }
};

namespace internal {

// Writes one value, or for Varargs, each of them.
template <class T>
void Spread(Writer& out, T&& value) {
  if constexpr (kTypeOf<std::decay_t<T>>.kind == TypeKind::kVarargs) {
    for (const auto& element : value) out.Push(element);
  } else {
    out.Push(std::forward<T>(value));
  }
}

// The same for something that C++ has declared as an A.
template <class A, class T>
void SpreadDeclared(Writer& out, T&& value) {
  const ConstValues<kRefersToValues<A>> scope(out);
  Spread(out, std::forward<T>(value));
}

}  // namespace internal
}  // namespace ahu

#endif  // AHU_BINDING_CONTAINERS_H_
