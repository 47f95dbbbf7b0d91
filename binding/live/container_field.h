// Internal. Reading and assigning a field that is a container.
//
// In edition 2, or if it is a C array, a read gives a *live container*: a
// moving view that acts as a table. As with a value type, the owner's script
// state keeps the view, and assigning to the field leaves that view with the
// old elements.

#ifndef AHU_BINDING_LIVE_CONTAINER_FIELD_H_
#define AHU_BINDING_LIVE_CONTAINER_FIELD_H_

#include "absl/functional/function_ref.h"
#include "ahu/binding/types/container_ops.h"

struct lua_State;

namespace ahu::internal {

// Both run inside the field's accessor, and return an outcome.

int ReturnContainer(lua_State* state, const Callable& getter,
                    const ContainerOps& ops, const void* address,
                    bool as_const);

// Calls `assign` with the field's address. Finalizers may run before that.
int AssignContainer(lua_State* state, const Callable& setter,
                    const ContainerOps& ops, void* address,
                    absl::FunctionRef<void(void*)> assign);

}  // namespace ahu::internal

#endif  // AHU_BINDING_LIVE_CONTAINER_FIELD_H_
