// Internal. What makes a live container act as a table. All of a runtime's
// containers share one metatable.

#ifndef AHU_BINDING_LIVE_CONTAINER_METATABLE_H_
#define AHU_BINDING_LIVE_CONTAINER_METATABLE_H_

#include "ahu/binding/state/moving_view.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// PushMovingView() for a container that `getter` leads to. [-0, +1, m]
MovingView& PushContainerView(lua_State* state, const ContainerOps& ops,
                              Callable& getter, int parent);

}  // namespace ahu::internal

#endif  // AHU_BINDING_LIVE_CONTAINER_METATABLE_H_
