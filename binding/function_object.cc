#include "ahu/binding/function_object.h"

#include <algorithm>
#include <vector>

#include "ahu/binding/outcome.h"
#include "ahu/binding/vm.h"

namespace ahu::internal {

const FunctionObject* FunctionObject::At(const Vm& vm, lua_State* state,
                                         int index) {
  if (lua_iscfunction(state, index) == 0 ||
      lua_getupvalue(state, index, 2) == nullptr) {
    return nullptr;
  }
  const Box* box = vm.classes().ToBox(state, -1);
  lua_pop(state, 1);
  if (box == nullptr || (box->cell->flags & Cell::kDead) != 0 ||
      vm.ClassOf(*box).descriptor != DescriptorOf<FunctionObject>()) {
    return nullptr;
  }
  return static_cast<const FunctionObject*>(box->cell->instance);
}

void FunctionObject::Push(lua_State* state) const {
  Vm& vm = *callable_->vm;
  void* owned = lua_newuserdatauv(state, sizeof(AhuOwnedFunction), 0);
  vm.Push(state, *this, false);
  new (owned) AhuOwnedFunction{callable_.get(), static_cast<AhuUserdataHeader*>(
                                                    lua_touserdata(state, -1))};
  lua_CFunction entry = callable_->enter_function_object;
  if (vm.path() != nullptr && callable_->suits_vm_path) {
    lua_pushcfunction(state, entry);
    lua_pushcclosure(state, vm.path()->call_owned, 3);
  } else {
    lua_pushcclosure(state, entry, 2);
  }
  vm.TrackClosure(state);
}

bool FunctionObject::has_destructor() const {
  return std::ranges::any_of(OverloadsOf(callable_), [](const auto& overload) {
    return overload->has_destructor || !overload->defaults.empty();
  });
}


}  // namespace ahu::internal

