// Internal. Operators that scripts declare, which change a class's metatable
// while it has instances.

#ifndef AHU_BINDING_CLASSES_SCRIPT_OPERATORS_H_
#define AHU_BINDING_CLASSES_SCRIPT_OPERATORS_H_

#include <string_view>

#include "ahu/binding/state/bound_class.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// Whether a script may declare a metamethod of this name.
bool IsOperatorName(std::string_view name);

// Where a member of this name belongs.
const MemberMap& MembersFor(const Layout& layout, bool is_static,
                            std::string_view name);
const MemberMap& MembersFor(const Declarations& own, bool is_static,
                            std::string_view name);
MemberMap& MembersFor(Declarations& own, bool is_static, std::string_view name);

// Gives the metatable the operators that only `fresh` has. That is all of a
// change that allocates. [-0, +0, m]
void AddMetamethods(lua_State* state, const BoundClass& type,
                    const Layout& fresh);

// Replaces or removes those in which `to` differs from `from`, to complete such
// a change or to undo it. Cannot fail.
void SwitchMetamethods(const BoundClass& type, const Layout& from,
                       const Layout& to);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_SCRIPT_OPERATORS_H_
