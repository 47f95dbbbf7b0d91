// Describes a runtime's bindings to editors, as a definition file for the Lua
// Language Server (LuaLS). In Bazel, ahu_lua_stubs writes one at build time.

#ifndef AHU_ADDONS_STUBS_H_
#define AHU_ADDONS_STUBS_H_

#include <string>

#include "absl/status/statusor.h"

namespace ahu {

class Runtime;

// The text of a `---@meta` file for the registered classes and enums, and for
// the globals other than Lua's own and scripts' functions. The same bindings
// always give the same text. Runs no script.
absl::StatusOr<std::string> LuaStubs(const Runtime& lua);

}  // namespace ahu

#endif  // AHU_ADDONS_STUBS_H_
