// Internal. `require`, for an environment or with a host's loader.

#ifndef AHU_BINDING_RUNTIME_MODULES_H_
#define AHU_BINDING_RUNTIME_MODULES_H_

#include <string_view>

#include "absl/status/status.h"
#include "ahu/binding/module_loader.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// Pushes a function like those of package.searchers, or nil if there is no
// loader. `prefix` goes before a path to name its chunk. Leaves the stack as it
// was on failure. [-0, +(0|1), -]
absl::Status PushSearcher(RuntimeState& runtime, ModuleLoader loader,
                          std::string_view prefix);

// Sets `require` and `package` in the table at `globals`, and pushes
// package.loaded. The searcher may be nil. [-0, +1, m]
void OpenRequire(lua_State* state, int globals, int searcher);

// Has the runtime's own `require` ask the searcher, and gives the runtime a
// `require` if it has none. [-0, +0, m]
void SetRuntimeSearcher(lua_State* state, int searcher);

// Removes all but the standard libraries from a package.loaded. [-0, +0, -]
void ClearModules(lua_State* state, int loaded);

// Pushes a field of a table, with no metamethods, or nil if the value at
// `table` is not one. Returns its type. [-0, +1, m]
int PushRawField(lua_State* state, int table, const char* name);

}  // namespace ahu::internal

#endif  // AHU_BINDING_RUNTIME_MODULES_H_
