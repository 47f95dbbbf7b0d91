// Internal. Reading, writing and calling what lies at a path of keys.

#ifndef AHU_BINDING_TO_LUA_TABLE_PATH_H_
#define AHU_BINDING_TO_LUA_TABLE_PATH_H_

#include <cstdint>
#include <string_view>
#include <type_traits>

#include "absl/status/status.h"
#include "absl/types/span.h"
#include "ahu/binding/to_lua/typed_calls.h"
#include "ahu/binding/types/string_traits.h"
#include "ahu/refs/ref.h"

namespace ahu::internal {

class RuntimeState;

// One step of a lookup. Only a name or a position can be looked up as it is;
// any other key has to be converted, which may fail.
struct Key {
  enum class Kind : std::uint8_t {
    kPosition,
    kSigned,
    kUnsigned,
    kText,
    kConverted,  // An enum that has a Converter of the user's.
  };

  template <class T>
    requires std::is_convertible_v<const T&, std::string_view>
  Key(const T& text) : name(text), is_name(true) {}
  template <Integer T>
  Key(T integer) : position(static_cast<std::int64_t>(integer)) {
    if constexpr (!FitsLuaInteger<T>) {
      if (integer > static_cast<T>(LUA_MAXINTEGER) ||
          position < LUA_MININTEGER) {
        kind = std::is_signed_v<T> ? Kind::kSigned : Kind::kUnsigned;
      }
    }
  }
  template <class T>
    requires std::is_enum_v<T>
  Key(T value) : Key(static_cast<std::int64_t>(value)) {
    if constexpr (kTypeOf<T>.kind != TypeKind::kEnum) {
      kind = Kind::kConverted;
      write = [](Writer& out, std::int64_t number) {
        out.Push(static_cast<T>(number));
      };
    }
  }
  template <UnicodeUnit C, class Traits>
  Key(std::basic_string_view<C, Traits> text)
      : name(reinterpret_cast<const char*>(text.data()),
             text.size() * sizeof(C)),
        kind(Kind::kText),
        form(kFormOf<C>) {}
  template <UnicodeUnit C>
  Key(const C* text) : Key(std::basic_string_view<C>(text)) {}
  template <OwningString T>
    requires UnicodeUnit<typename T::value_type>
  Key(const T& text) : Key(std::basic_string_view(text.c_str(), text.size())) {}

  bool needs_converting() const { return kind != Kind::kPosition; }

  std::string_view name;  // For kText, the bytes of its code units.
  std::int64_t position = 0;
  void (*write)(Writer& out, std::int64_t position) = nullptr;
  bool is_name = false;
  Kind kind = Kind::kPosition;  // Unless `is_name`.
  TextForm form = TextForm::kBytes;
};

absl::Status GetPath(const Ref& table, absl::Span<const Key> path,
                     ReadResults read);
// Creates the tables on the way that are missing.
absl::Status SetPath(const Ref& table, absl::Span<const Key> path,
                     WriteArguments write_value);
absl::Status CallPath(const Ref& table, absl::Span<const Key> path,
                      WriteArguments write, ReadResults read);

// A path of names, as in "config.window.width".
struct DottedName {
  std::string_view text;
};

absl::Status GetPath(const Ref& table, DottedName name, ReadResults read);
absl::Status SetPath(const Ref& table, DottedName name,
                     WriteArguments write_value);
absl::Status CallPath(const Ref& table, DottedName name, WriteArguments write,
                      ReadResults read);

// The same from the globals of an open runtime.
absl::Status GetGlobal(RuntimeState& runtime, DottedName name,
                       ReadResults read);
absl::Status SetGlobal(RuntimeState& runtime, DottedName name,
                       WriteArguments write_value);
absl::Status CallGlobal(RuntimeState& runtime, DottedName name,
                        WriteArguments write, ReadResults read);

// Calls the method `name` of the first value that `write` gives.
absl::Status CallMethodOfFirst(RuntimeState& runtime, std::string_view name,
                               WriteArguments write, ReadResults read);

}  // namespace ahu::internal

#endif  // AHU_BINDING_TO_LUA_TABLE_PATH_H_
