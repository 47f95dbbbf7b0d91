// Internal. Lent objects on their way to Lua.
//
// A script could have the owner of a lent object collected in the middle of one
// of that object's methods. So when a function returns one, its self or first
// argument is taken to be the owner, and calls hold that too.

#ifndef AHU_BINDING_LOANS_H_
#define AHU_BINDING_LOANS_H_

#include "absl/status/status.h"
#include "ahu/binding/callable.h"
#include "ahu/core/object.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// In both, `source` is the function running on `state` that has returned the
// object, or null. [-0, +0, -]

// A reference hands nothing over, so an object that nobody has counted must be
// living on the stack, or the like.
absl::Status LendIfUnowned(lua_State* state, const Callable* source,
                           const Object& object);

void GuessKeeper(lua_State* state, const Callable* source, const Object& lent);

}  // namespace ahu::internal

#endif  // AHU_BINDING_LOANS_H_
