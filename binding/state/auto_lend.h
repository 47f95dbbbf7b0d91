// Internal. Lent objects on their way to Lua.
//
// A script could have the owner of a lent object collected in the middle of one
// of that object's methods. So when a function's result is what lends one, its
// self or first argument is taken to be the owner, and calls hold that too.

#ifndef AHU_BINDING_STATE_AUTO_LEND_H_
#define AHU_BINDING_STATE_AUTO_LEND_H_

#include "absl/status/status.h"
#include "ahu/binding/state/callable.h"
#include "ahu/core/object.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// A reference hands nothing over, so an object that nobody has counted must be
// living on the stack, or the like. `source` is the function running on `state`
// that has returned it, or null. [-0, +0, -]
absl::Status LendIfUnowned(lua_State* state, const Callable* source,
                           const Object& object);

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_AUTO_LEND_H_
