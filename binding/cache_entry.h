// Internal. Works out what a class's Front holds for one name.

#ifndef AHU_BINDING_CACHE_ENTRY_H_
#define AHU_BINDING_CACHE_ENTRY_H_

#include "ahu/binding/bound_class.h"
#include "ahu/refs/lua.h"
#include "ahu/vm/bridge.h"

namespace ahu::internal {

// The entry for `named`, a member of `type`, whose name is on top of the stack.
// It must give what the three tables would, or else decline. Needs one free
// stack slot. [-0, +0, -]
AhuMember CacheEntry(lua_State* state, const BoundClass& type,
                     const NamedMembers& named, bool is_open);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CACHE_ENTRY_H_
