#include "ahu/binding/live/container_metatable.h"

#include <cstddef>

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/container_copy.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/from_lua/vm_path.h"
#include "ahu/binding/live/element_access.h"
#include "ahu/binding/live/element_views.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/support/raise.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// Its address is the metatable's key in the registry.
constexpr char kContainerMetatable = 0;

MovingView& CheckContainer(lua_State* state) {
  const RuntimeState& runtime =
      *static_cast<Containers&>(ClosureData<AhuContainers>(state)).runtime;
  MovingView* view = ToContainer(runtime, state, kContainerIndex);
  if (view == nullptr) [[unlikely]] {
    Raise(state, [&] {
      return absl::StrCat("container expected, got ",
                          ValueName(runtime, state, kContainerIndex));
    });
  }
  return *view;
}

lua_Integer CheckSize(lua_State* state, const MovingView& view) {
  const void* container = Locate(view);
  if (container == nullptr) FinishOutcome(state, FailAsGone(state, view));
  return static_cast<lua_Integer>(view.container->size(container));
}

int IndexContainer(lua_State* state) {
  return GetElement(state, CheckContainer(state));
}

int NewIndexContainer(lua_State* state) {
  return SetElement(state, CheckContainer(state));
}

int ContainerLength(lua_State* state) {
  lua_pushinteger(state, CheckSize(state, CheckContainer(state)));
  return 1;
}

// Leaves the container, the key that is on top of the stack, and its element.
// False if that is nil.
bool PushEntry(lua_State* state, MovingView& view) {
  lua_replace(state, kKeyIndex);
  lua_settop(state, kKeyIndex);
  GetElement(state, view);
  if (lua_touserdata(state, kContainerIndex) != &view) lua_remove(state, 1);
  lua_copy(state, -1, kValueIndex);
  lua_settop(state, kValueIndex);
  return !lua_isnil(state, kValueIndex);
}

int NextPosition(lua_State* state) {
  MovingView& view = CheckContainer(state);
  lua_Integer position = luaL_optinteger(state, kKeyIndex, 0);
  lua_settop(state, kKeyIndex);
  while (position >= 0 && position < CheckSize(state, view)) {
    lua_pushinteger(state, ++position);
    if (PushEntry(state, view)) return 2;
  }
  return 0;
}

// Goes through the keys that there were when the loop began, which are upvalue
// 2, so any change is safe. Upvalue 3 counts those that are done, and 4 all.
int NextKey(lua_State* state) {
  MovingView& view = CheckContainer(state);
  lua_settop(state, kKeyIndex);
  while (true) {
    const lua_Integer position = lua_tointeger(state, lua_upvalueindex(3)) + 1;
    // A null pointer among the keys leaves a hole.
    if (lua_rawgeti(state, lua_upvalueindex(2), position) == LUA_TNIL &&
        position > lua_tointeger(state, lua_upvalueindex(4))) {
      return 0;
    }
    lua_pushinteger(state, position);
    lua_replace(state, lua_upvalueindex(3));
    if (PushEntry(state, view)) return 2;
  }
}

// Upvalue 2 is NextPosition().
int ContainerPairs(lua_State* state) {
  MovingView& view = CheckContainer(state);
  lua_settop(state, kContainerIndex);
  const lua_Integer size = CheckSize(state, view);
  if (view.container->is_sequence()) {
    lua_pushvalue(state, lua_upvalueindex(2));
  } else {
    Finish(state, RunAsGetter(state, view, [&](void* container) {
             return ReturnWritten(state, *view.field, [&](Writer& out) {
               view.container->write_keys(out, container);
             });
           }));
    lua_remove(state, 1);
    lua_pushinteger(state, 0);
    lua_pushinteger(state, size);
    RuntimeState& runtime = *view.field->runtime;
    runtime.PushClosure(state, NextKey,
                        static_cast<AhuContainers*>(&runtime.containers()), 3);
  }
  lua_pushvalue(state, kContainerIndex);
  lua_pushnil(state);
  return 3;
}

int ContainerToString(lua_State* state) {
  const MovingView& view = CheckContainer(state);
  lua_pushfstring(state, "%scontainer %s: %p", IsDead(view) ? "destroyed " : "",
                  view.field->name.c_str(), &view);
  return 1;
}

AhuElement FindElementForVm(const AhuUserdataHeader* header,
                            lua_Integer position, int writes) {
  constexpr AhuElement kNone = {nullptr, kAhuDecline};
  const MovingView& view =
      AsMoving(*reinterpret_cast<const UserdataHeader*>(header));
  const ContainerOps& ops = *view.container;
  if (ops.access == kAhuDecline || position < 1 ||
      (writes != 0 && (view.is_const() || ops.set == nullptr))) {
    return kNone;
  }
  void* container = LocateForVm(header);
  if (container == nullptr) return kNone;
  Argument key;
  key.integer = position - 1;
  void* address = Catch([&] { return ops.find(container, key); },
                        [](const absl::Status&) -> void* { return nullptr; });
  return address == nullptr ? kNone : AhuElement{address, ops.access};
}

// [-0, +1, m]
void PushContainerMetatable(lua_State* state, RuntimeState& runtime) {
  if (lua_rawgetp(state, LUA_REGISTRYINDEX, &kContainerMetatable) != LUA_TNIL) {
    return;
  }
  lua_pop(state, 1);
  runtime.containers() = {{ContainerTag(runtime), FindElementForVm}, &runtime};
  AhuContainers* data = &runtime.containers();
  lua_createtable(state, 0, 8);
  PushPathClosure(state, runtime, IndexContainer, &AhuVmPath::index_element,
                  data);
  lua_setfield(state, -2, "__index");
  PushPathClosure(state, runtime, NewIndexContainer,
                  &AhuVmPath::new_index_element, data);
  lua_setfield(state, -2, "__newindex");
  runtime.PushClosure(state, ContainerLength, data);
  lua_setfield(state, -2, "__len");
  runtime.PushClosure(state, ContainerToString, data);
  lua_setfield(state, -2, "__tostring");
  runtime.PushClosure(state, NextPosition, data);
  runtime.PushClosure(state, ContainerPairs, data, 1);
  lua_setfield(state, -2, "__pairs");
  lua_pushliteral(state, "container");
  lua_setfield(state, -2, "__name");
  // Libraries look in it for what a userdata can do, so it has the same
  // entries.
  lua_createtable(state, 0, 6);
  for (lua_pushnil(state); lua_next(state, -3) != 0;) {
    lua_pushvalue(state, -2);
    lua_insert(state, -2);
    lua_rawset(state, -4);
  }
  lua_setfield(state, -2, "__metatable");
  lua_pushvalue(state, -1);
  lua_rawsetp(state, LUA_REGISTRYINDEX, &kContainerMetatable);
}

}  // namespace

MovingView& PushContainerView(lua_State* state, const ContainerOps& ops,
                              Callable& getter, int parent) {
  RuntimeState& runtime = *getter.runtime;
  MovingView& view = PushMovingView(state, ContainerTag(runtime), parent);
  view.container = &ops;
  view.field = &getter;
  PushContainerMetatable(state, runtime);
  lua_setmetatable(state, -2);
  return view;
}

}  // namespace ahu::internal
