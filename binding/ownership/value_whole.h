// Internal. The whole of the parts of an instance.
//
// A value is no Object, so one stands in for it as the whole of its parts. That
// stand-in and the value refer to each other in their script states.

#ifndef AHU_BINDING_OWNERSHIP_VALUE_WHOLE_H_
#define AHU_BINDING_OWNERSHIP_VALUE_WHOLE_H_

#include "absl/status/statusor.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/core/object.h"

namespace ahu::internal {

// The object that the instance at `index` is, lies in, or has as its stand-in.
// Null for a static, or a value that has no destructor and so owns nothing.
// Runs no finalizer. [-0, +0, -]
absl::StatusOr<Object*> WholeFor(RuntimeState& runtime, lua_State* state,
                                 int index);

// Whether it is such a stand-in, which tools do not show.
bool IsValueWhole(const Object& object);

}  // namespace ahu::internal

#endif  // AHU_BINDING_OWNERSHIP_VALUE_WHOLE_H_
