// Internal. Ahu's side of the VM path; vm/hooks/bridge.h is the contract.

#ifndef AHU_BINDING_FROM_LUA_VM_PATH_H_
#define AHU_BINDING_FROM_LUA_VM_PATH_H_

#include "absl/status/statusor.h"
#include "ahu/refs/lua.h"
#include "ahu/vm/hooks/bridge.h"

namespace ahu::internal {

class RuntimeState;
struct Callable;

// Asks the Lua behind `state` for its VM path, which is null if it has none.
// Fails if that is not the Lua that Ahu was built for. `any_lua` lets a build
// for the VM path do without it. [-0, +0, -]
absl::StatusOr<const AhuVmPath*> FindVmPath(lua_State* state, bool any_lua);

// One of the C functions by which the VM knows Ahu's closures.
using PathFunction = lua_CFunction AhuVmPath::*;

// RuntimeState::PushClosure(), except that on the VM path `in_vm` stands in for
// `function`, unless it is null. [-0, +1, m]
void PushPathClosure(lua_State* state, RuntimeState& runtime,
                     lua_CFunction function, PathFunction in_vm, void* data);

// Whether the VM could ever take a call of it.
bool SuitsVmPath(const Callable& callable);

// Brings its AhuFunction up to date with its parameters.
void DescribeToVmPath(Callable& callable);

}  // namespace ahu::internal

#endif  // AHU_BINDING_FROM_LUA_VM_PATH_H_
