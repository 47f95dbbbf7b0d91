// Internal. What AHU_OVERRIDE expands to.

#ifndef AHU_BINDING_TO_LUA_OVERRIDE_SITE_H_
#define AHU_BINDING_TO_LUA_OVERRIDE_SITE_H_

#include <cstdint>
#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>

#include "absl/status/status.h"
#include "ahu/binding/to_lua/outputs.h"
#include "ahu/binding/to_lua/typed_calls.h"
#include "ahu/binding/types/name_hash.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/core/object.h"

namespace ahu::internal {

// One use of AHU_OVERRIDE, identified by its address.
struct OverrideSite {
  constexpr explicit OverrideSite(std::string_view method, bool in_const = true)
      : name(method),
        hash(HashName(method)),
        bit(NameBit(hash)),
        is_const(in_const) {}

  std::string_view name;
  std::uint64_t hash;
  std::uint64_t bit;
  bool is_const;  // Whether the C++ function is.
};

inline bool MayOverride(const Object& self, const OverrideSite& site) {
  const ObjectRecord* record = Access::RecordOf(self);
  return record != nullptr && (record->flags & site.bit) != 0;
}

// Whether this call should go to a script. Does not run Lua code.
bool ShouldOverride(const Object& self, const OverrideSite& site);
// Calls the script's method, and reports any error as well as returning it.
absl::Status CallOverride(const Object& self, const OverrideSite& site,
                          WriteArguments write, ReadResults read);
void ReportUnimplemented(const Object& self, std::string_view name);

// Empty if the C++ body should run.
template <class R, class... Args>
auto TryOverride(const Object& self, const OverrideSite& site,
                 std::string_view /*name*/, Args&&... args) {
  static_assert(!std::is_reference_v<R>,
                "ahu: a script cannot return a reference");
  using Plain = std::remove_cvref_t<R>;
  using Value = typename Unwrapped<Plain>::type;
  CheckOwnedResult<Value>();
  std::optional<std::conditional_t<std::is_void_v<R>, bool, Plain>> result;
  if (!ShouldOverride(self, site)) return result;
  auto returned = ReadAll<Value>([&](ReadResults read) {
    return CallWithOutputs<Value>(
        [&](WriteArguments write, ReadResults read_all) {
          return CallOverride(self, site, write, read_all);
        },
        read, std::forward<Args>(args)...);
  });
  if constexpr (std::is_void_v<R>) {
    result = true;
  } else if constexpr (!std::is_same_v<Value, Plain>) {
    result.emplace(std::move(returned));
  } else if (returned.ok()) {
    result.emplace(*std::move(returned));
  }
  return result;
}

template <class R>
R DefaultResult() {
  return R();
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_TO_LUA_OVERRIDE_SITE_H_
