// Internal. What to tell a script that has used a name wrongly.

#ifndef AHU_BINDING_CLASSES_HINTS_H_
#define AHU_BINDING_CLASSES_HINTS_H_

#include <string>
#include <string_view>

#include "ahu/binding/state/bound_class.h"

namespace ahu::internal {

// Why a script cannot declare a member in place of this C++ property or event,
// and what to do instead.
std::string WhyNotDeclarable(const NamedMembers& native);

// For a name that `tables` lack: "; " and the reason, if there is a likelier
// one than a misspelling. Otherwise empty.
std::string WhyMissing(const MemberTables& tables, std::string_view name);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_HINTS_H_
