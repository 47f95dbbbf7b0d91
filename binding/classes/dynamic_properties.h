// Internal. Asking a class's DynamicProperties() about a name that is in none
// of the three tables. The instance and the name are at stack indexes 1 and 2.

#ifndef AHU_BINDING_CLASSES_DYNAMIC_PROPERTIES_H_
#define AHU_BINDING_CLASSES_DYNAMIC_PROPERTIES_H_

#include <string_view>

#include "ahu/binding/state/bound_class.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// Their keys among a class's operators.
inline constexpr std::string_view kGetDynamic = "get dynamic";
inline constexpr std::string_view kSetDynamic = "set dynamic";

inline bool HasDynamicProperties(const Layout& layout) {
  return layout.operators.contains(kGetDynamic);
}

// Leaves the value on top of the stack; or returns false, with the stack as it
// was. [-0, +n, e]
bool PushDynamicProperty(lua_State* state, const MemberTables& tables);

// Stores the value at index 3. Returns false, with the stack as it was, if
// there is no setter or it does not know the name. [-0, +0, e]
bool SetDynamicProperty(lua_State* state, const MemberTables& tables);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_DYNAMIC_PROPERTIES_H_
