// The one trait that teaches Ahu a type, and the two classes it works through.
//
//   template <>
//   struct ahu::Converter<Size> {
//     static constexpr std::string_view kName = "Size";
//     static std::optional<Size> Read(ahu::Reader in) {
//       auto width = in.Field<int>("width");
//       if (!width) return std::nullopt;
//       return Size{*width};
//     }
//     static void Write(ahu::Writer& out, const Size& size) {
//       out.NewTable();
//       out.SetField("width", size.width);
//     }
//   };
//
// Either function may be left out. No call on a Reader or Writer raises a Lua
// error, so converters are ordinary C++. Field() and At() follow __index, as a
// script does. Length() and ForEach() refuse a proxy: a table whose metamethods
// show entries that it does not hold.

#ifndef AHU_BINDING_CONVERTER_H_
#define AHU_BINDING_CONVERTER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>

#include "absl/functional/function_ref.h"
#include "ahu/binding/types/type_of.h"
#include "ahu/core/class_descriptor.h"

namespace ahu {

class Reader;
class Writer;
namespace internal {
template <bool kApplies>
class ConstValues;
class Loans;

// Whether a temporary T may give Lua an instance that is in it.
template <class T>
concept Transfers = std::is_class_v<T> && !std::is_const_v<T> &&
                    Contains(Converter<T>::kType, &TypeInfo::transfers);
}  // namespace internal

template <class T>
struct Converter {
  // The type has no conversion. Ahu may ask about that, so it is the use of a
  // member that fails to compile.
  using AhuIsMissing = void;
  static constexpr std::string_view kName = internal::NoConversion<T>();
  static std::optional<T> Read(Reader in);
  static void Write(Writer& /*out*/, const T& /*value*/) {
    internal::NoConversion<T>();
  }
};

// One Lua value being converted. A function that fails records why and where,
// as in "at [3].x: number expected, got nil", and returns nullopt or false. A
// Reader is valid only during the Read() it was given to.
class Reader {
 public:
  // LUA_TNUMBER and so on; LUA_TNONE for an argument that was not passed.
  int type() const;
  bool is_nil() const;  // Or not passed.

  template <class T>
  std::optional<T> As() const {
    using C = Converter<T>;
    if constexpr (internal::ScalarConverter<C>) {
      internal::Argument argument;
      if (!ReadScalar(*this, internal::kTypeOf<T>, argument)) {
        return std::nullopt;
      }
      return std::optional<T>(std::in_place, C::FromArgument(argument));
    } else if constexpr (requires { typename C::AhuIsMissing; }) {
      return Expected(C::kName);
    } else if constexpr (requires { C::Read(*this); }) {
      return C::Read(*this);
    } else {
      static_assert(internal::kNever<T>,
                    "ahu: this type converts to Lua, but not from it");
      return std::nullopt;
    }
  }

  // As(), for a result that will outlive the Lua value.
  template <class T>
  std::optional<T> AsOwned() const {
    static_assert(
        !Contains(internal::kTypeOf<T>, &internal::TypeInfo::borrows),
        "ahu: a string_view, C string, span or pointer to a value type would "
        "dangle here; use an owning type");
    return As<T>();
  }

  // These need a table.

  template <class T>
  std::optional<T> Field(std::string_view name) const {
    std::optional<T> result;
    VisitField(name, [&](Reader value) { return value.Into(result); });
    return result;
  }
  // `position` counts from 1.
  template <class T>
  std::optional<T> At(std::size_t position) const {
    std::optional<T> result;
    VisitElement(position, [&](Reader value) { return value.Into(result); });
    return result;
  }
  // The length of a sequence. Fails if the table has any other keys.
  std::optional<std::size_t> Length() const;
  // Visits each key and value, until `visit` fails by returning false.
  bool ForEach(absl::FunctionRef<bool(Reader key, Reader value)> visit) const;

  // Fails with "<what> expected, got <this value's type>".
  std::nullopt_t Expected(std::string_view what) const;
  // Fails with any other complaint.
  std::nullopt_t Fail(std::string_view problem) const;

 private:
  friend class internal::ReadScope;

  Reader(internal::ReadScope* scope, int index, const Reader* parent)
      : scope_(scope), parent_(parent), index_(index) {}

  template <class T>
  bool Into(std::optional<T>& result) const {
    std::optional<T> value = AsOwned<T>();
    if (value.has_value()) result.emplace(std::move(*value));
    return result.has_value();
  }
  bool Enter() const;
  void VisitField(std::string_view name,
                  absl::FunctionRef<bool(Reader)> visit) const;
  void VisitElement(std::size_t position,
                    absl::FunctionRef<bool(Reader)> visit) const;

  internal::ReadScope* scope_;
  const Reader* parent_;  // The table that holds this value.
  int index_;             // On the stack; 0 if not passed.
};

// Takes down values on their way to Lua. A Write() gives it exactly one: with
// Push(), or with NewTable() followed by that table's contents.
class Writer {
 public:
  template <class T>
  void Push(T&& value) {
    const std::size_t before = count();
    using Plain = std::decay_t<T>;
    if constexpr (std::is_same_v<T, Plain> && internal::Transfers<Plain>) {
      const bool outer = std::exchange(in_temporary_, true);
      Converter<Plain>::Write(*this, std::forward<T>(value));
      in_temporary_ = outer;
    } else {
      Converter<Plain>::Write(*this, std::forward<T>(value));
    }
    ExpectOneSince(before);
  }

  // The sizes are hints, as for lua_createtable().
  void NewTable(std::size_t elements = 0, std::size_t fields = 0);
  template <class T>
  void SetField(std::string_view name, T&& value) {
    SetEntry(name, std::forward<T>(value));
  }
  template <class K, class V>
  void SetEntry(K&& key, V&& value) {
    Push(std::forward<K>(key));
    Push(std::forward<V>(value));
    Store();
  }
  // `position` counts from 1.
  template <class T>
  void SetAt(std::size_t position, T&& value) {
    Push(std::forward<T>(value));
    StoreAt(position);
  }

  // Fails the whole conversion.
  void Fail(std::string_view problem);

  // Internal. Whether what is being written lies in a temporary, and so may be
  // moved from.
  bool in_temporary() const { return in_temporary_; }

 private:
  friend class internal::DeferredWriter;
  friend class internal::Loans;
  friend class internal::ConstValues<true>;

  Writer() = default;
  std::size_t count() const { return count_; }
  void ExpectOneSince(std::size_t before) {
    if (count_ != before + 1) FailCount();
  }
  void FailCount();
  void Store();
  void StoreAt(std::size_t position);

  std::size_t count_ = 0;  // Values taken down and not yet stored in a table.
  bool const_values_ = false;
  bool in_temporary_ = false;
  internal::Loans* loans_ = nullptr;  // Only for the arguments of a call.
};

namespace internal {

// Whether writing the type may write a value type, or an external instance. A
// user's converter may write anything.
constexpr bool MayHoldValues(const TypeInfo& type) {
  if (type.kind == TypeKind::kNamed) return true;
  if (type.kind == TypeKind::kFunction) return false;
  if (type.kind == TypeKind::kInstance) {
    return type.descriptor->kind >= ClassKind::kExternal;
  }
  for (int part = 0; part < type.part_count; ++part) {
    if (MayHoldValues(*type.parts[part])) return true;
  }
  return false;
}

// Whether something declared as an A refers to values that C++ keeps.
template <class A>
inline constexpr bool kRefersToValues = false;
template <class T>
inline constexpr bool kRefersToValues<T&> =
    MayHoldValues(kTypeOf<std::decay_t<T>>);
template <class T>
inline constexpr bool kRefersToValues<T&&> = kRefersToValues<T&>;

// While one lasts, each value type that is written becomes a const copy. It is
// for values that C++ refers to, where a script's write to a copy would be
// lost.
template <bool kApplies>
class ConstValues {
 public:
  explicit ConstValues(Writer& out)
      : out_(out),
        outer_(std::exchange(out.const_values_, true)),
        was_temporary_(std::exchange(out.in_temporary_, false)) {}
  ConstValues(const ConstValues&) = delete;
  ConstValues& operator=(const ConstValues&) = delete;
  ~ConstValues() {
    out_.const_values_ = outer_;
    out_.in_temporary_ = was_temporary_;
  }

 private:
  Writer& out_;
  bool outer_;
  bool was_temporary_;
};
template <>
class ConstValues<false> {
 public:
  explicit ConstValues(Writer& /*out*/) {}
};

}  // namespace internal

}  // namespace ahu

#endif  // AHU_BINDING_CONVERTER_H_
