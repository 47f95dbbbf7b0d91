// Internal. The Lua side of a new class.

#ifndef AHU_BINDING_CLASSES_METATABLES_H_
#define AHU_BINDING_CLASSES_METATABLES_H_

#include <cstddef>

#include "ahu/binding/state/bound_class.h"

namespace ahu::internal {

// Declares __name, __fullname, __typeid and __instance_mt.
void AddAttributes(BoundClass& type);

// Makes the class table, both metatables, and the value of each member that the
// class declares. `layout` is what it will start with. Nothing made is
// reachable from scripts yet. [-0, +0, m]
void BuildMetatables(lua_State* state, BoundClass& type, const Layout& layout);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_METATABLES_H_
