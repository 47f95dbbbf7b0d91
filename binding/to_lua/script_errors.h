// Internal. Turns the error that ends a call or a coroutine into a status.

#ifndef AHU_BINDING_TO_LUA_SCRIPT_ERRORS_H_
#define AHU_BINDING_TO_LUA_SCRIPT_ERRORS_H_

#include "absl/status/status.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// The message handler of every call from C++.
int HandleScriptError(lua_State* state);

// For such a call that ended in `lua_status`, or that has spent its budget.
// Call it while the call's Running lasts. [-0, +0, -]
[[gnu::cold]] absl::Status FailureOfCall(RuntimeState& runtime,
                                         lua_State* state, int lua_status);

// For a `coroutine` that has just failed in lua_resume(). Works on `state`.
// [-0, +0, -]
absl::Status FailureOfCoroutine(RuntimeState& runtime, lua_State* state,
                                lua_State* coroutine, int lua_status);

}  // namespace ahu::internal

#endif  // AHU_BINDING_TO_LUA_SCRIPT_ERRORS_H_
