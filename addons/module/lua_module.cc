#include "ahu/addons/lua_module.h"

#include "absl/status/statusor.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"

namespace ahu {

int OpenModule(lua_State* state,
               absl::Status (*fill)(Runtime& lua, const Table& table)) {
  return OpenModule(state, fill, 1);
}

int OpenModule(lua_State* state,
               absl::Status (*fill)(Runtime& lua, const Table& table),
               int edition) {
  luaL_checkversion(state);
  // A class is registered only once, even if `package.loaded` forgets it.
  const void* key = reinterpret_cast<const void*>(fill);
  if (lua_rawgetp(state, LUA_REGISTRYINDEX, key) == LUA_TTABLE) return 1;
  lua_pop(state, 1);
  internal::RaiseIfError(state, [&] {
    // A module does not choose its Lua, so it must do without the VM path too.
    const auto runtime = internal::RuntimeState::For(
        state, {.publish_library = false, .edition = edition},
        /*any_lua=*/true);
    if (!runtime.ok()) return runtime.status();
    Runtime lua(state);
    const absl::StatusOr<Table> table = lua.NewTable();
    if (!table.ok()) return table.status();
    absl::Status status = table->Set("ahu", lua.library());
    if (status.ok()) status = fill(lua, *table);
    return status.ok() ? Push(state, *table) : status;
  });
  lua_pushvalue(state, -1);
  lua_rawsetp(state, LUA_REGISTRYINDEX, key);
  return 1;
}

}  // namespace ahu
