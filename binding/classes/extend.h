// Internal. Classes that scripts define, reload and add to.

#ifndef AHU_BINDING_CLASSES_EXTEND_H_
#define AHU_BINDING_CLASSES_EXTEND_H_

#include "ahu/binding/state/bound_class.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// Builtin statics, each closed over its class.
int Extend(lua_State* state);
int GetInterfaceTable(lua_State* state);
// Calls upvalue 2, or if there is none the base's `new`, and makes the result
// an instance of the class.
int NewScriptInstance(lua_State* state);

// Pushes the class's `new`. [-0, +1, -]
void PushConstructor(lua_State* state, const BoundClass& type);

// Pushes the table through which scripts read and declare the class's instance
// members. [-0, +1, m]
void PushInterface(lua_State* state, BoundClass& type);
// The same for its base, as its extender is given it. [-0, +1, m]
void PushSuperInterface(lua_State* state, BoundClass& type);
// What reading `name` finds in the interface of `type` that is at stack index
// 1, or null. [-0, +0, -]
const MemberInfo* FindInInterface(lua_State* state, const BoundClass& type,
                                  std::string_view name);

// Stores the value at stack index 3 under the key at 2, in an open class.
// [-0, +0, e]
void StoreInOpenClass(lua_State* state, BoundClass& type);

// __index and __newindex of a class table while its extender runs.
int IndexDraft(lua_State* state, BoundClass& type);
int NewIndexDraft(lua_State* state, BoundClass& type);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_EXTEND_H_
