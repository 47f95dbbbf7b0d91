// Internal. What a script can call: a function, or a table or userdata whose
// __call leads to one.

#ifndef AHU_BINDING_SUPPORT_CALLABLES_H_
#define AHU_BINDING_SUPPORT_CALLABLES_H_

#include "ahu/refs/lua.h"

namespace ahu::internal {

// Both need three free stack slots. They may run the collector, unless the
// value is a function or has no metatable.

// Pushes the function that a call of the value would run, or nothing.
// [-0, +(0|1), -]
bool PushCalledFunction(lua_State* state, int index);

// [-0, +0, -]
inline bool IsCallable(lua_State* state, int index) {
  if (lua_isfunction(state, index)) return true;
  if (!PushCalledFunction(state, index)) return false;
  lua_pop(state, 1);
  return true;
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_SUPPORT_CALLABLES_H_
