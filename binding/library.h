// Internal. The `ahu` table: the questions that strictness would forbid.

#ifndef AHU_BINDING_LIBRARY_H_
#define AHU_BINDING_LIBRARY_H_

struct lua_State;

namespace ahu::internal {

class Vm;

// [-0, +1, m]
void PushLibrary(lua_State* state, Vm& vm);

}  // namespace ahu::internal

#endif  // AHU_BINDING_LIBRARY_H_
