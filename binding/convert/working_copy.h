// Internal. Calls on values that could move before the call returns.
//
// Any function may run a script, or resize a container itself. So it is never
// given the address of what a moving view shows. It gets a copy, and if it may
// change that, the copy is stored back afterwards. Meanwhile the view shows the
// copy, so the function and its callbacks see each other's writes.

#ifndef AHU_BINDING_CONVERT_WORKING_COPY_H_
#define AHU_BINDING_CONVERT_WORKING_COPY_H_

#include "ahu/binding/convert/read_scope.h"
#include "ahu/core/detail/userdata.h"

namespace ahu::internal {

// For a moving view that `in` has just located: leaves in its `instance` the
// address that a call may use until the scope ends. A value that cannot be
// copied stays where it is, and is held.
void PrepareForCall(Reader in, const UserdataHeader& header, bool mutates);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CONVERT_WORKING_COPY_H_
