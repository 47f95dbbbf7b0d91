// Internal. Views of what C++ may move or free without telling Ahu.
//
// A *moving view* keeps the way to its instance in place of an address: a
// parent, and a step from there. Containers, their elements, Lookups, and the
// fields of those are all shown by one. Its record is always flagged as dead,
// so every fast path declines it. The general path asks IsDead(), which follows
// the way and leaves the address in `instance`. That address is good only until
// a script, a finalizer or the host's code runs.

#ifndef AHU_BINDING_STATE_MOVING_VIEW_H_
#define AHU_BINDING_STATE_MOVING_VIEW_H_

#include <cstdint>

#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/types/container_ops.h"
#include "ahu/binding/types/type_info.h"

namespace ahu::internal {

struct MovingView : ViewHeader {
  // The user value that keeps a string `key`, or the `owner`, alive.
  static constexpr int kAnchor = AHU_MOVING_USER_VALUES;
  // Following the way recurses, and a script chooses its length.
  static constexpr int kMaxDepth = 200;

  bool is_const() const {
    return (own_record.flags & InstanceRecord::kConst) != 0;
  }
  void set_const(bool as_const) {
    own_record.flags = InstanceRecord::kView | InstanceRecord::kDead |
                       (as_const ? InstanceRecord::kConst : 0);
  }
  // A Lookup's step needs nothing of its parent, which only keeps the function.
  bool is_lookup() const { return find != nullptr && depth == 0; }

  const UserdataHeader* parent = nullptr;  // Null for a static field.
  // The step. If it is null, `key.size` is an offset from OriginOf(parent).
  void* (*find)(void* parent, const Argument& key) = nullptr;
  Argument key = {};
  // What returned this Lookup, which ends with it.
  const UserdataHeader* owner = nullptr;
  // Where the value is while a call changes it; see WorkingCopy.
  void* working_copy = nullptr;
  // If it shows a container: that one's type, and the getter of the field that
  // it is, or is nested in.
  const ContainerOps* container = nullptr;
  Callable* field = nullptr;
  std::uint16_t depth = 0;      // The moving views above it.
  bool may_be_derived = false;  // So a copy could lose a part of it.
};

inline MovingView& AsMoving(const UserdataHeader& header) {
  return static_cast<MovingView&>(const_cast<UserdataHeader&>(header));
}

// Where the offsets of an instance's fields count from. An object never moves,
// though its `instance` changes with its class.
inline std::uintptr_t OriginOf(const UserdataHeader* parent) {
  if (parent == nullptr ||
      (parent->record->flags & InstanceRecord::kIsObject) != 0) {
    return 0;
  }
  return reinterpret_cast<std::uintptr_t>(parent->record->instance);
}

// Locate(), for the VM path, with the commonest way inline: that to a field of
// an ordinary instance.
inline void* LocateForVm(const AhuUserdataHeader* header) {
  const MovingView& view =
      AsMoving(*reinterpret_cast<const UserdataHeader*>(header));
  constexpr std::uint64_t kUnusual =
      InstanceRecord::kDead | InstanceRecord::kView;
  if (view.find != nullptr || view.working_copy != nullptr ||
      view.parent == nullptr || (view.parent->record->flags & kUnusual) != 0) {
    return Locate(view);
  }
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  return reinterpret_cast<void*>(OriginOf(view.parent) + view.key.size);
}

// A container has no class. Its tag is the one before the first class's.
inline std::uint64_t ContainerTag(const RuntimeState& runtime) {
  return runtime.classes().tags().first_tag - 1;
}

// The view of a container at `index`, or null. [-0, +0, -]
inline MovingView* ToContainer(const RuntimeState& runtime, lua_State* state,
                               int index) {
  auto* view = static_cast<MovingView*>(lua_touserdata(state, index));
  const bool ours = view != nullptr &&
                    lua_rawlen(state, index) == sizeof(MovingView) &&
                    view->class_tag == ContainerTag(runtime);
  return ours ? view : nullptr;
}

// Pushes a view with no metatable or step yet, of something in the instance at
// stack index `parent`; or for 0, of something static. [-0, +1, m]
MovingView& PushMovingView(lua_State* state, std::uint64_t tag, int parent);

// Has the view at `index` show what is at `address` from now on, which lies in
// the instance at `holder`. Both indexes are positive. [-0, +0, -]
void Redirect(lua_State* state, int index, int holder, const void* address);

// Replaces the instance on top of the stack with the first above it that does
// not move, or with the owner of the Lookup on the way. Either may be nil.
// Needs a free stack slot. [-1, +1, -]
void ReplaceWithOwner(lua_State* state);

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_MOVING_VIEW_H_
