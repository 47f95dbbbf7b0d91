// Internal. Runs the function that a script passes to Class.extend().

#ifndef AHU_BINDING_CLASSES_EXTENDER_CALL_H_
#define AHU_BINDING_CLASSES_EXTENDER_CALL_H_

#include <memory>

#include "ahu/binding/state/bound_class.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// Gives `type` a draft, and has the callable at `extender` fill it in. If that
// raises, the draft is dropped. Call TakeDraft() next, and leave what this has
// pushed on the stack. [-0, +1, e]
void RunExtender(lua_State* state, BoundClass& type, int extender);

std::unique_ptr<Declarations> TakeDraft(BoundClass& type);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_EXTENDER_CALL_H_
