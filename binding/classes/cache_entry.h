// Internal. Works out what a class's MemberCache holds for one name.

#ifndef AHU_BINDING_CLASSES_CACHE_ENTRY_H_
#define AHU_BINDING_CLASSES_CACHE_ENTRY_H_

#include "ahu/binding/state/bound_class.h"
#include "ahu/refs/lua.h"
#include "ahu/vm/hooks/bridge.h"

namespace ahu::internal {

// The entry for `named`, a member of `type`, whose name is on top of the stack.
// It must give what the three tables would, or else decline. Needs one free
// stack slot. [-0, +0, -]
AhuMember CacheEntry(lua_State* state, const BoundClass& type,
                     const NamedMembers& named, bool is_open);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_CACHE_ENTRY_H_
