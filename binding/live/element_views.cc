#include "ahu/binding/live/element_views.h"

#include <algorithm>
#include <cstddef>

#include "ahu/binding/live/container_metatable.h"
#include "ahu/binding/state/held_data.h"
#include "ahu/binding/support/raise.h"
#include "ahu/core/make.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// Gives the container a script state with weak values. [-0, +1, m]
void EnsureElementCache(lua_State* state) {
  if (lua_getiuservalue(state, kContainerIndex, 1) == LUA_TTABLE) return;
  lua_pop(state, 1);
  lua_newtable(state);
  lua_createtable(state, 0, 1);
  lua_pushliteral(state, "v");
  lua_setfield(state, -2, "__mode");
  lua_setmetatable(state, -2);
  // A finalizer may have got here first.
  if (lua_getiuservalue(state, kContainerIndex, 1) == LUA_TTABLE) {
    lua_replace(state, -2);
    return;
  }
  lua_copy(state, -2, -1);
  lua_setiuservalue(state, kContainerIndex, 1);
}

// [-0, +1, m]
MovingView& PushBlankElement(lua_State* state, const MovingView& container) {
  const ContainerOps& ops = *container.container;
  if (ops.nested != nullptr) {
    return PushContainerView(state, *ops.nested, *container.field,
                             kContainerIndex);
  }
  const BoundClass* type = container.field->runtime->FindClass(ops.value_type);
  if (type == nullptr) {
    Raise(state, [&] {
      return std::string(NotRegistered(*ops.value_type).message());
    });
  }
  MovingView& view = PushMovingView(state, type->class_tag, kContainerIndex);
  type->metatable.Push(state);
  lua_setmetatable(state, -2);
  return view;
}

// The collector cannot see the memory of a detached container. [-0, +0, -]
void ChargeFor(lua_State* state, const MovingView& view) {
  constexpr std::size_t kMaxKilobytes = 1U << 20U;
  const void* container = Locate(view);
  if (container == nullptr) return;
  const ContainerOps& ops = *view.container;
  const std::size_t kilobytes = ops.size(container) * ops.element_size / 1024;
  if (kilobytes > 0 && lua_gc(state, LUA_GCISRUNNING) == 1) {
    lua_gc(state, LUA_GCSTEP,
           static_cast<int>(std::min(kilobytes, kMaxKilobytes)));
  }
}

}  // namespace

MovingView* PushCachedElement(lua_State* state) {
  if (lua_getiuservalue(state, kContainerIndex, 1) != LUA_TTABLE) {
    lua_pop(state, 1);
    return nullptr;
  }
  lua_pushvalue(state, kKeyIndex);
  lua_rawget(state, -2);
  auto* view = static_cast<MovingView*>(lua_touserdata(state, -1));
  if (view == nullptr) lua_pop(state, 2);
  return view;
}

void PushElementView(lua_State* state, const MovingView& container,
                     const Argument& key) {
  MovingView* view = PushCachedElement(state);
  if (view == nullptr) {
    EnsureElementCache(state);
    MovingView& made = PushBlankElement(state, container);
    made.find = container.container->find;
    made.key = key;
    lua_pushvalue(state, kKeyIndex);
    lua_setiuservalue(state, -2, MovingView::kAnchor);
    view = PushCachedElement(state);  // By a finalizer.
    if (view == nullptr) {
      view = &made;
      lua_pushvalue(state, kKeyIndex);
      lua_pushvalue(state, -2);
      lua_rawset(state, -4);
    }
  }
  view->set_const(container.is_const() || container.container->is_const);
}

absl::Status PushRoomToDetach(lua_State* state, RuntimeState& runtime,
                              const MovingView& view) {
  if (view.container == nullptr) {
    const BoundClass& type = runtime.ClassOf(view);
    return Protect(state, 0, 1, [&] { PushValueStorage(state, type); });
  }
  const Ptr<HeldData> held = Make<HeldData>();
  return Protect(state, 0, 1, [&] {
    ChargeFor(state, view);
    runtime.Push(state, *held, true);
  });
}

void DetachView(lua_State* state, const RuntimeState& runtime, int index,
                int room) {
  const auto& view = *static_cast<MovingView*>(lua_touserdata(state, index));
  InstanceRecord& record =
      *static_cast<UserdataHeader*>(lua_touserdata(state, room))->record;
  void* old = view.own_record.instance;
  if (view.container == nullptr) {
    runtime.ClassOf(view).spec->copy(old, record.instance);
    record.flags = 0;
    return Redirect(state, index, room, record.instance);
  }
  const StorageOps& storage = *view.container->storage;
  auto& held =
      static_cast<HeldData&>(*static_cast<ObjectRecord&>(record).object);
  held.contents = Keep(storage, [&](void* to) { MoveValue(storage, old, to); });
  Redirect(state, index, room, held.contents.get());
}

}  // namespace ahu::internal
