#include "ahu/binding/ownership/value_whole.h"

#include "absl/cleanup/cleanup.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/core/make.h"
#include "ahu/refs/store/collector_pause.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

namespace {

// It is not registered, and scripts never see its userdata.
class ValueWhole final : public Object {
  AHU_ABSTRACT(ValueWhole, Object);
};

// Replaces the view on top of the stack with what it was taken from, and so on
// to the root. [-1, +1, -]
void GoToRoot(lua_State* state, const UserdataHeader& root) {
  for (int value = 1; lua_touserdata(state, -1) != &root;) {
    if (lua_getiuservalue(state, -1, value++) == LUA_TUSERDATA) {
      lua_replace(state, -2);
      value = 1;
    } else {
      lua_pop(state, 1);
    }
  }
}

// Sets the entry for the whole in the script state of `owner`. [-0, +0, m]
void Refer(lua_State* state, int owner, int target) {
  ObjectTable::EnsureScriptState(state, owner);
  lua_pushboolean(state, 0);
  lua_pushvalue(state, target);
  lua_rawset(state, -3);
  lua_pop(state, 1);
}

}  // namespace

absl::StatusOr<Object*> WholeFor(RuntimeState& runtime, lua_State* state,
                                 int index) {
  const auto& header =
      *static_cast<UserdataHeader*>(lua_touserdata(state, index));
  const UserdataHeader& root = RootOf(header);
  if (IsDead(root) || (root.record->flags & InstanceRecord::kView) != 0)
    return nullptr;
  if (const Object* object = ObjectAround(root))
    return const_cast<Object*>(object);
  if (!HasFinalizer(runtime.ClassOf(root))) return nullptr;

  if (lua_checkstack(state, 4) == 0) return StackExhausted();
  const absl::Cleanup restore = [state, top = lua_gettop(state)] {
    lua_settop(state, top);
  };
  lua_pushvalue(state, index);
  GoToRoot(state, root);
  if (ObjectRecord* existing = StandInOf(runtime, state, lua_gettop(state))) {
    return existing->object;
  }
  const Ptr<Object> whole = Make<ValueWhole>();
  const CollectorPause pause(state);
  absl::Status status = Protect(state, 1, 0, [&] {
    constexpr int kValue = 1;
    constexpr int kWhole = 2;
    runtime.Push(state, *whole, true);
    Refer(state, kWhole, kValue);
    Refer(state, kValue, kWhole);
  });
  if (!status.ok()) return status;
  return whole.get();
}

bool IsValueWhole(const Object& object) {
  return Access::IdentityOf(object).type == DescriptorOf<ValueWhole>();
}

}  // namespace ahu::internal
