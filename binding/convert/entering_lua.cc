#include "ahu/binding/convert/entering_lua.h"

#include "absl/strings/str_cat.h"

namespace ahu::internal {

absl::Status NestingError(RuntimeState& runtime) {
  return Catch([&] {
    const RuntimeOptions& options = runtime.options();
    if (runtime.calls().depth >= options.max_call_depth) {
      return absl::ResourceExhaustedError(absl::StrCat(
          "ahu: calls between C++ and Lua nest deeper than the limit of ",
          options.max_call_depth, " (max_call_depth)"));
    }
    return absl::ResourceExhaustedError(absl::StrCat(
        "ahu: calls between C++ and Lua use more than the limit of ",
        options.max_native_stack, " bytes of C stack (max_native_stack)"));
  });
}

}  // namespace ahu::internal
