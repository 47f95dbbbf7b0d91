// Internal. Reading and writing one element of a live container.
//
// Converting a key or a value may run scripts, so the container is located
// after that, and no address is kept while anything allocates in Lua.

#ifndef AHU_BINDING_LIVE_ELEMENT_ACCESS_H_
#define AHU_BINDING_LIVE_ELEMENT_ACCESS_H_

#include "ahu/binding/state/moving_view.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// The bodies of __index and __newindex, for the container at stack index 1.
// GetElement() leaves its result on top, and may insert one value at index 1.
int GetElement(lua_State* state, MovingView& view);
int SetElement(lua_State* state, MovingView& view);

}  // namespace ahu::internal

#endif  // AHU_BINDING_LIVE_ELEMENT_ACCESS_H_
