// Internal. The `ahu` table: the questions that strictness would forbid.

#ifndef AHU_BINDING_CLASSES_AHU_TABLE_H_
#define AHU_BINDING_CLASSES_AHU_TABLE_H_

struct lua_State;

namespace ahu::internal {

class RuntimeState;

// [-0, +1, m]
void PushLibrary(lua_State* state, RuntimeState& runtime);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_AHU_TABLE_H_
