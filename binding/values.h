// Internal. The userdata of value types, and views of values inside others.

#ifndef AHU_BINDING_VALUES_H_
#define AHU_BINDING_VALUES_H_

#include <string>

#include "ahu/binding/bound_class.h"
#include "ahu/core/box.h"

namespace ahu::internal {

// Followed by the value itself, suitably aligned.
struct ValueBox : Box {
  Cell own_cell;
};

// Its user value is the userdata it was taken from, which keeps `root` alive.
struct ViewBox : ValueBox {
  const Box* root;
};

// The box whose instance contains this one's; usually itself.
inline const Box& RootOf(const Box& box) {
  if ((box.cell->flags & Cell::kView) == 0) return box;
  return *static_cast<const ViewBox&>(box).root;
}

// The object that the instance is, or lies inside; or null.
inline const Object* ObjectAround(const Box& box) {
  const Cell& root = *RootOf(box).cell;
  if ((root.flags & Cell::kPeer) == 0) return nullptr;
  return static_cast<const Peer&>(root).object;
}

inline bool IsDead(const Box& box) {
  return (RootOf(box).cell->flags & Cell::kDead) != 0;
}

// Whether a value type has a destructor to run.
bool HasFinalizer(const BoundClass& type);

// "attempt to use a destroyed Sprite".
std::string DestroyedMessage(const Vm& vm, const Box& box);

// Pushes a userdata with room for a `type`. It is dead until the caller has
// constructed the value at `instance` and set the flags. [-0, +1, m]
Cell& PushValueStorage(lua_State* state, const BoundClass& type);

// Pushes a view of the `type` at `address`, which lies inside the instance at
// stack index `parent`, or is static if that is 0. [-0, +1, m]
void PushView(lua_State* state, const BoundClass& type, const void* address,
              int parent, bool as_const);

// Runs the destructor of a value that is not yet dead.
void DestructValue(const BoundClass& type, Box& box);

// The __gc of a value type that has a destructor, closed over its Vm.
int FinalizeValue(lua_State* state);

}  // namespace ahu::internal

#endif  // AHU_BINDING_VALUES_H_
