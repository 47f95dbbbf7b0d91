#include "ahu/binding/state/function_object.h"

#include <algorithm>
#include <vector>

#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"

namespace ahu::internal {

const FunctionObject* FunctionObject::At(const RuntimeState& runtime,
                                         lua_State* state, int index) {
  if (lua_iscfunction(state, index) == 0 ||
      lua_getupvalue(state, index, 2) == nullptr) {
    return nullptr;
  }
  const UserdataHeader* header = runtime.classes().ToHeader(state, -1);
  lua_pop(state, 1);
  if (header == nullptr ||
      (header->record->flags & InstanceRecord::kDead) != 0 ||
      runtime.ClassOf(*header).descriptor != DescriptorOf<FunctionObject>()) {
    return nullptr;
  }
  return static_cast<const FunctionObject*>(header->record->instance);
}

void FunctionObject::Push(lua_State* state) const {
  RuntimeState& runtime = *callable_->runtime;
  void* owned = lua_newuserdatauv(state, sizeof(AhuOwnedFunction), 0);
  runtime.Push(state, *this, false);
  new (owned) AhuOwnedFunction{callable_.get(), static_cast<AhuUserdataHeader*>(
                                                    lua_touserdata(state, -1))};
  lua_CFunction entry = callable_->enter_function_object;
  if (runtime.path() != nullptr && callable_->suits_vm_path) {
    lua_pushcfunction(state, entry);
    lua_pushcclosure(state, runtime.path()->call_owned, 3);
  } else {
    lua_pushcclosure(state, entry, 2);
  }
  runtime.TrackClosure(state);
}

bool FunctionObject::has_destructor() const {
  return std::ranges::any_of(OverloadsOf(callable_), [](const auto& overload) {
    return overload->has_destructor || !overload->defaults.empty();
  });
}

}  // namespace ahu::internal
