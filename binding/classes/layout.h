// Internal. Flattening a class's members into its three tables.

#ifndef AHU_BINDING_CLASSES_LAYOUT_H_
#define AHU_BINDING_CLASSES_LAYOUT_H_

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "ahu/binding/state/bound_class.h"

namespace ahu::internal {

// The members of `type` and all it inherits, with no Lua tables yet.
// `layout_of` gives the layout of a base.
Layout Flatten(BoundClass& type,
               absl::FunctionRef<const Layout&(const BoundClass&)> layout_of);

// Makes the three tables, and their cache, for instances and the class. Every
// member must have its value. [-0, +0, m]
void FillTables(lua_State* state, BoundClass& type, Layout& layout);

// Puts a filled layout into effect, and leaves the old one in its place. Cannot
// fail. The class must have its metatable.
void Install(BoundClass& type, Layout& layout);

// Sets each metatable's __index to suit the layout, and whether the class has a
// draft. Cannot fail.
void PointMetatables(BoundClass& type);

// Gives `type` new script members, and lays out again all that they reach.
// `last_step` may raise; nothing has changed unless all went well.
absl::Status Redeclare(BoundClass& type, Declarations scripted,
                       absl::FunctionRef<void(lua_State*)> last_step);

// Runs `change`, unless a finalizer has interrupted another.
absl::Status ChangeClasses(RuntimeState& runtime,
                           absl::FunctionRef<absl::Status()> change);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_LAYOUT_H_
