// Internal. An instance's fields as plain data, for debuggers.

#ifndef AHU_BINDING_CLASSES_SNAPSHOT_H_
#define AHU_BINDING_CLASSES_SNAPSHOT_H_

#include "ahu/refs/lua.h"

namespace ahu::internal {

// The metamethod `__serialize`, which is how MobDebug and its Serpent library
// look into a userdata. Gives a table of what pairs() lists, a few levels deep.
// It holds no instance, since a getter may make new ones without end.
int Snapshot(lua_State* state);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_SNAPSHOT_H_
