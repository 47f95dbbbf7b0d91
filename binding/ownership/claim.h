// Internal. Decides who owns an object that is on its way to Lua.

#ifndef AHU_BINDING_OWNERSHIP_CLAIM_H_
#define AHU_BINDING_OWNERSHIP_CLAIM_H_

#include "absl/status/status.h"
#include "ahu/binding/state/callable.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/core/object.h"

namespace ahu::internal {

enum class Passed : bool { kByPointer, kByReference };

// Applies the policy of `source`, the function running on `state` that has
// returned the object, or else the rules for no policy. `source` is null on any
// other route. If the object is still unowned afterwards, it is Lua's to take.
// Runs no finalizer. [-0, +0, -]
absl::Status Claim(RuntimeState& runtime, lua_State* state,
                   const Callable* source, const Object& object, Passed passed);

// The same for a data member of the instance at `self`, or a static one if that
// is 0.
absl::Status ClaimField(RuntimeState& runtime, lua_State* state, int self,
                        const Object& field);

}  // namespace ahu::internal

#endif  // AHU_BINDING_OWNERSHIP_CLAIM_H_
