// Internal. Reading, writing and calling what lies at a path of keys.

#ifndef AHU_BINDING_TO_LUA_TABLE_PATH_H_
#define AHU_BINDING_TO_LUA_TABLE_PATH_H_

#include <cstdint>
#include <string_view>
#include <type_traits>

#include "absl/status/status.h"
#include "absl/types/span.h"
#include "ahu/binding/to_lua/typed_calls.h"
#include "ahu/refs/ref.h"

namespace ahu::internal {

// One step of a lookup: a name or a position.
struct Key {
  template <class T>
    requires std::is_convertible_v<const T&, std::string_view>
  Key(const T& text) : name(text), is_name(true) {}
  template <Integer T>
  Key(T integer) : position(static_cast<std::int64_t>(integer)) {}

  std::string_view name;
  std::int64_t position = 0;
  bool is_name = false;
};

absl::Status GetPath(const Ref& table, absl::Span<const Key> path,
                     ReadResults read);
// Creates the tables on the way that are missing.
absl::Status SetPath(const Ref& table, absl::Span<const Key> path,
                     WriteArguments write_value);
absl::Status CallPath(const Ref& table, absl::Span<const Key> path,
                      WriteArguments write, ReadResults read);

}  // namespace ahu::internal

#endif  // AHU_BINDING_TO_LUA_TABLE_PATH_H_
