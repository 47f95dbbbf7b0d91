// Internal. Telling a class's table, or its interface table, from any other.

#ifndef AHU_BINDING_STATE_CLASS_MARKS_H_
#define AHU_BINDING_STATE_CLASS_MARKS_H_

struct lua_State;

namespace ahu::internal {

class RuntimeState;
struct BoundClass;

// Marks the metatable on top of the stack as that of a class's table, or of its
// interface table. [-0, +0, m]
void MarkClassTable(lua_State* state, BoundClass& type, bool is_interface);
// The class whose table, or interface table, is at `index`; or null. Needs two
// free stack slots. [-0, +0, -]
BoundClass* ToClass(const RuntimeState& runtime, lua_State* state, int index);
BoundClass* ToInterface(const RuntimeState& runtime, lua_State* state,
                        int index);

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_CLASS_MARKS_H_
