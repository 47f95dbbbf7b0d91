#include "ahu/binding/values.h"

#include <memory>
#include <new>

#include "absl/strings/str_cat.h"
#include "ahu/binding/vm.h"
#include "ahu/refs/protect.h"

namespace ahu::internal {

bool HasFinalizer(const BoundClass& type) {
  return type.spec->storage != nullptr &&
         type.spec->storage->destroy != nullptr;
}

std::string DestroyedMessage(const Vm& vm, const Box& box) {
  return absl::StrCat("attempt to use a destroyed ",
                      vm.ClassOf(RootOf(box)).name);
}

Cell& PushValueStorage(lua_State* state, const BoundClass& type) {
  const StorageOps& ops = *type.spec->storage;
  Vm& vm = *type.vm;
  if (ops.destroy != nullptr) {
    if (vm.refuses_binding()) luaL_error(state, "the runtime is closing");
    vm.Charge(state);
  }
  // Lua aligns a userdata for its own types, and no further.
  const std::size_t padding =
      ops.alignment > alignof(ValueBox) ? ops.alignment - alignof(ValueBox) : 0;
  std::size_t room = padding + ops.size;
  auto* box =
      new (lua_newuserdatauv(state, sizeof(ValueBox) + room, 0)) ValueBox;
  void* address = box + 1;
  box->seal = type.seal;
  box->cell = &box->own_cell;
  box->own_cell.instance = std::align(ops.alignment, ops.size, address, room);
  box->own_cell.flags = Cell::kDead;
  type.metatable.Push(state);
  lua_setmetatable(state, -2);
  if (ops.destroy != nullptr && vm.is_closing()) vm.AdoptLateValue(state);
  return box->own_cell;
}

void PushView(lua_State* state, const BoundClass& type, const void* address,
              int parent, bool as_const) {
  auto* box = new (lua_newuserdatauv(state, sizeof(ViewBox), 1)) ViewBox;
  box->seal = type.seal;
  box->cell = &box->own_cell;
  box->own_cell.instance = const_cast<void*>(address);
  box->own_cell.flags = Cell::kView | (as_const ? Cell::kConst : 0);
  box->root = box;
  if (parent != 0) {
    const Box& outer = *static_cast<Box*>(lua_touserdata(state, parent));
    box->root = &RootOf(outer);
    box->own_cell.flags |= outer.cell->flags & Cell::kConst;
    lua_pushvalue(state, parent);
    lua_setiuservalue(state, -2, 1);
  }
  type.metatable.Push(state);
  lua_setmetatable(state, -2);
}

void DestructValue(const BoundClass& type, Box& box) {
  Cell& cell = *box.cell;
  if (type.kind() != ClassKind::kValue ||
      (cell.flags & (Cell::kDead | Cell::kView)) != 0 || !HasFinalizer(type)) {
    return;
  }
  cell.flags |= Cell::kDead;
  type.spec->storage->destroy(cell.instance);
}

int FinalizeValue(lua_State* state) {
  auto* vm = static_cast<Vm*>(lua_touserdata(state, lua_upvalueindex(1)));
  Box* box = vm == nullptr ? nullptr : vm->classes().ToBox(state, 1);
  if (box == nullptr) return 0;
  Cell& cell = *box->cell;
  if (vm->is_closing()) {
    // Objects' finalizers and destructors have yet to run, and may use it.
    lua_settop(state, 1);
    lua_pushvalue(state, 1);
    if (Protect(state, 1, 0, [&] { vm->AdoptLateValue(state); }).ok()) return 0;
  } else {
    vm->SettleForFinalizer();
    if (cell.is_held() || (cell.flags & Cell::kSpared) != 0) {
      // A call is using it, or a rescued object leads to it. Try again later.
      cell.flags &= ~Cell::kSpared;
      lua_getmetatable(state, 1);
      lua_setmetatable(state, 1);
      lua_settop(state, 1);
      Protect(state, 1, 0, [&] {
        vm->NotePostponedValue(state);
      }).IgnoreError();
      return 0;
    }
  }
  DestructValue(vm->ClassOf(*box), *box);
  return 0;
}

}  // namespace ahu::internal
