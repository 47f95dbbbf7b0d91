#include "ahu/binding/convert/running_call.h"

#include "absl/strings/str_cat.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"

namespace ahu::internal {

int Pushed(lua_State* state, const Callable& callable,
           const absl::Status& status, int count) {
  if (status.ok()) return count;
  return Fail(state, absl::StrCat("bad result from '", callable.name, "': "),
              status);
}

int SelfIndex(lua_State* state, const Callable& callable) {
  if (callable.singleton != nullptr) {
    const bool pushed = ObjectTable::PushUserdata(
        state, *Access::RecordOf(*callable.singleton->singleton));
    return pushed ? lua_gettop(state) : 0;
  }
  return callable.has_self ? 1 : 0;
}

const UserdataHeader* SelfHeader(lua_State* state, int self) {
  return self == 0 ? nullptr
                   : static_cast<UserdataHeader*>(lua_touserdata(state, self));
}

}  // namespace ahu::internal
