// Internal. Assigning to a field that a script has a view of.
//
// In edition 2, `local p = a.position; a.position = v` leaves `p` with the old
// value, as it would with tables. The assignment *detaches* the view: from then
// on it refers to a copy of the old value, and has nothing to do with `a`.

#ifndef AHU_BINDING_CONVERT_FIELD_ASSIGNMENT_H_
#define AHU_BINDING_CONVERT_FIELD_ASSIGNMENT_H_

#include "absl/functional/function_ref.h"
#include "ahu/core/class_descriptor.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

struct Callable;

// Whether the running `setter` may simply assign `source` to its field, the
// `type` at `address`. It may if there is no view to detach, or if this has
// detached it, as it can for a small and plain value. [-0, +0, -]
bool TryDetachViews(lua_State* state, const Callable& setter,
                    const ClassDescriptor& type, const void* address,
                    const void* source);

// If not, this makes the assignment, by calling `assign` with the field's
// address. Finalizers may run before that. Returns an outcome; after a failure,
// or an exception, the views are as they were.
int AssignAndDetachViews(lua_State* state, const Callable& setter,
                         const ClassDescriptor& type, const void* address,
                         absl::FunctionRef<void(void*)> assign);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CONVERT_FIELD_ASSIGNMENT_H_
