// Internal. The userdata of value types, and views of values inside others.

#ifndef AHU_BINDING_STATE_VALUE_USERDATA_H_
#define AHU_BINDING_STATE_VALUE_USERDATA_H_

#include <cstdint>
#include <string>

#include "ahu/binding/state/bound_class.h"
#include "ahu/core/detail/userdata.h"

namespace ahu::internal {

// Followed by the value itself, suitably aligned. If that has a destructor, or
// a field that is shown in place, the userdata has a script state, as an
// object's does, for what Ahu keeps with it.
//
// Lua frees a userdata even if it had to skip the finalizer, and C++ may point
// at an Object inside a value. So a value that could hold one, having a
// destructor and the size for it, is a *body* that the registry anchors.
// Scripts get a *handle*, which shares the body's record until it is finalized.
struct ValueHeader : UserdataHeader {
  InstanceRecord own_record;
};

// User value 1 is its script state. The other is its parent, the userdata that
// it lies in, which keeps `root` alive.
struct ViewHeader : ValueHeader {
  static constexpr int kParent = 2;

  const UserdataHeader* root = this;  // Null in a MovingView.
  // A list of the views whose parent this is. Its script state keeps them.
  ViewHeader* first_child = nullptr;
  ViewHeader* next_sibling = nullptr;
};

// Beside kDead: a call has taken the value. The bit has no other use in a
// value.
inline constexpr std::uint64_t kMovedFrom = InstanceRecord::kInexact;

// Whether it is a MovingView, which moving_view.h describes.
inline bool Moves(const UserdataHeader& header) {
  return (header.record->flags & InstanceRecord::kView) != 0 &&
         static_cast<const ViewHeader&>(header).root == nullptr;
}
// For those. Locate() gives the instance's address now, or null.
void* Locate(const UserdataHeader& header);
const UserdataHeader& RootOfMoving(const UserdataHeader& header);
std::string WhyGone(const RuntimeState& runtime, const UserdataHeader& header);

// The header whose instance contains this one's; usually itself.
inline const UserdataHeader& RootOf(const UserdataHeader& header) {
  if ((header.record->flags & InstanceRecord::kView) == 0) return header;
  const UserdataHeader* root = static_cast<const ViewHeader&>(header).root;
  return root != nullptr ? *root : RootOfMoving(header);
}

// The object that the instance is, or lies inside; or null.
inline const Object* ObjectAround(const UserdataHeader& header) {
  const InstanceRecord& root = *RootOf(header).record;
  if ((root.flags & InstanceRecord::kIsObject) == 0) return nullptr;
  return static_cast<const ObjectRecord&>(root).object;
}

inline bool IsDead(const UserdataHeader& header) {
  if (Moves(header)) return Locate(header) == nullptr;
  return (RootOf(header).record->flags & InstanceRecord::kDead) != 0;
}

// Whether a value type has a destructor to run.
bool HasFinalizer(const BoundClass& type);

// "attempt to use a destroyed Sprite".
std::string DestroyedMessage(const RuntimeState& runtime,
                             const UserdataHeader& header);

// Pushes a userdata with room for a `type`. It is dead until the caller has
// constructed the value at `instance` and set the flags. [-0, +1, m]
InstanceRecord& PushValueStorage(lua_State* state, const BoundClass& type);

// The record of the object that stands in for the value at `index`, which is
// not a view; or null. Needs three free stack slots. [-0, +0, -]
ObjectRecord* StandInOf(RuntimeState& runtime, lua_State* state, int index);

// Runs the destructor of a value, unless that has run.
void DestructValue(const BoundClass& type, UserdataHeader& header);

// The __gc of a value type that has a destructor, closed over its RuntimeState.
int FinalizeValue(lua_State* state);

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_VALUE_USERDATA_H_
