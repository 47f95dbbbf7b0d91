// Internal. What the code that pushes a result needs to know of its call.

#ifndef AHU_BINDING_CONVERT_RUNNING_CALL_H_
#define AHU_BINDING_CONVERT_RUNNING_CALL_H_

#include "absl/status/status.h"
#include "ahu/binding/state/callable.h"
#include "ahu/core/detail/userdata.h"

namespace ahu::internal {

// The outcome of pushing `count` results.
int Pushed(lua_State* state, const Callable& callable,
           const absl::Status& status, int count = 1);

// The stack index of the running call's self, which for a singleton is pushed
// now; or 0 if it has none.
int SelfIndex(lua_State* state, const Callable& callable);

// The header at that index, or null for 0.
const UserdataHeader* SelfHeader(lua_State* state, int self);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CONVERT_RUNNING_CALL_H_
