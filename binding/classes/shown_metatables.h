// Internal. What libraries see when they look into a class.
//
// Lua libraries compare, copy and print tables by getmetatable() and next(),
// which would show every class as an empty table with no metatable.

#ifndef AHU_BINDING_CLASSES_SHOWN_METATABLES_H_
#define AHU_BINDING_CLASSES_SHOWN_METATABLES_H_

#include <string_view>

#include "ahu/binding/state/bound_class.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// The one key that a class table holds itself. No two have the same value.
inline constexpr std::string_view kClassIdKey = "__id";

// With a class table and then its complete metatable on top of the stack, gives
// the one its id and the other its __metatable. That is a plain table, under
// which a library's copy of the class acts as the class does. [-0, +0, m]
void ShowClass(lua_State* state, const BoundClass& type);

// pairs(), for the stand-in of the instances' metatable, where debuggers look
// for a way into a userdata.
int CallPairs(lua_State* state);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_SHOWN_METATABLES_H_
