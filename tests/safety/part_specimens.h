// The specimens that have parts and policies. See specimens.h.

#ifndef AHU_TESTS_SAFETY_PART_SPECIMENS_H_
#define AHU_TESTS_SAFETY_PART_SPECIMENS_H_

#include <string_view>

#include "absl/status/status.h"
#include "ahu/binding/runtime.h"

namespace ahu::specimens {

// Their share of Register() and RegisterNamed().
absl::Status RegisterParts(Runtime& lua);
absl::Status RegisterNamedPart(Runtime& lua, std::string_view name);

// Registers those that are not registered yet.
template <class... T>
absl::Status RegisterRest(Runtime& lua) {
  absl::Status status;
  const auto keep = [&](const absl::Status& next) {
    if (!absl::IsAlreadyExists(next)) status = next;
    return status.ok();
  };
  static_cast<void>((keep(lua.Register<T>()) && ...));
  return status;
}

}  // namespace ahu::specimens

#endif  // AHU_TESTS_SAFETY_PART_SPECIMENS_H_
