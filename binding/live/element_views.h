// Internal. The views of a live container's elements.
//
// An element that is a value type or a container is shown by a moving view of
// its position or key. The container's script state keeps those views weakly,
// by key, so a script that holds one finds the same again. When a script
// assigns or erases the element, its view is *detached*, and keeps the old
// value. That is what lets table.sort() and table.remove() work.

#ifndef AHU_BINDING_LIVE_ELEMENT_VIEWS_H_
#define AHU_BINDING_LIVE_ELEMENT_VIEWS_H_

#include "absl/status/status.h"
#include "ahu/binding/state/moving_view.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// The arguments of a container's __index and __newindex.
inline constexpr int kContainerIndex = 1;
inline constexpr int kKeyIndex = 2;
inline constexpr int kValueIndex = 3;

// Pushes the script state of the container, and then the view that it has for
// the key; or nothing. [-0, +(0|2), -]
MovingView* PushCachedElement(lua_State* state);

// Pushes the view of the element at the key, which converts to `key`.
// [-0, +n, m]
void PushElementView(lua_State* state, const MovingView& container,
                     const Argument& key);

// Pushes a userdata to hold what the view shows. May run finalizers.
// [-0, +(1|0), -]
absl::Status PushRoomToDetach(lua_State* state, RuntimeState& runtime,
                              const MovingView& view);

// Has the view at `index`, which has just been located, show its own copy in
// `room` from now on. A container is moved there. [-0, +0, -]
void DetachView(lua_State* state, const RuntimeState& runtime, int index,
                int room);

}  // namespace ahu::internal

#endif  // AHU_BINDING_LIVE_ELEMENT_VIEWS_H_
