// Internal. The quick way to the fields that scripts keep on an object, for
// __index and __newindex. Each function does what the three tables would, or
// returns false and leaves the arguments for them.

#ifndef AHU_BINDING_CLASSES_SCRIPT_FIELDS_H_
#define AHU_BINDING_CLASSES_SCRIPT_FIELDS_H_

#include "ahu/binding/state/bound_class.h"
#include "ahu/refs/lua.h"
#include "ahu/vm/hooks/bridge.h"

namespace ahu::internal {

// `entry` is what `tables` have cached for the key. The result is on top of the
// stack. [-0, +(0|2|3), -]
bool TryReadScriptField(lua_State* state, const MemberTables& tables,
                        const AhuMember& entry);

// Takes only a value of which Ahu keeps no note. [-0, +(0|1), m]
bool TryWriteScriptField(lua_State* state, const MemberTables& tables,
                         const AhuMember& entry);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_SCRIPT_FIELDS_H_
