// Internal. Which environment a script class belongs to, and how it ends.
//
// A class keeps its Lua values in the registry, and its methods reach its
// environment's globals, so a class would keep both for ever. When the handle
// is dropped, those values are *released*: they move to a CollectableTable,
// whose holders are all the ways in which a script can reach the classes. The
// classes work as before until the collector takes the table. They are then
// *forgotten*, and new classes may take their ids.
//
// Classes are released and forgotten only inside ChangeClasses().

#ifndef AHU_BINDING_CLASSES_ENVIRONMENTS_H_
#define AHU_BINDING_CLASSES_ENVIRONMENTS_H_

#include "ahu/binding/state/bound_class.h"
#include "ahu/binding/state/environment_state.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// Has the chunk on top of the stack run with the table at `globals`. Needs four
// free stack slots. [-0, +0, m]
void SetGlobalsOfChunk(lua_State* state, int globals);
// The same, and replaces the chunk with a function that runs it as the
// environment's, even if it ends in a tail call. [-1, +1, m]
void WrapChunk(lua_State* state, int globals);

// Pushes the globals of the environment whose code has led to the running call
// of extend(), and returns true; or pushes nothing. Needs four free stack
// slots. [-0, +(0|1), -]
bool PushCallersEnvironment(RuntimeState& runtime, lua_State* state,
                            int extender);

// Keeps the collector from the released classes that a change to `type`
// concerns, until the end of the change. Call it before the change allocates.
void PinRelatives(const BoundClass& type);

// The first and the last step of ChangeClasses(). With no memory to release a
// class, it waits for the next change.
void ForgetCollectedClasses(RuntimeState& runtime);
void ReleaseDroppedClasses(RuntimeState& runtime);

// Both of those, unless a change is under way, which will see to it.
void TidyEnvironments(RuntimeState& runtime);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_ENVIRONMENTS_H_
