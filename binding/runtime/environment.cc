#include "ahu/binding/environment.h"

#include <list>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/classes/environments.h"
#include "ahu/binding/classes/layout.h"
#include "ahu/binding/convert/entering_lua.h"
#include "ahu/binding/runtime/modules.h"
#include "ahu/binding/state/environment_state.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/refs/store/protect.h"

namespace ahu {
namespace internal {
namespace {

// Each of these has the runtime's function and the environment's globals as its
// upvalues, so whatever the runtime's function refuses is still refused.

// Supplies the globals as argument `position`, unless the script gave some.
int CallWithGlobals(lua_State* state, int position) {
  if (lua_gettop(state) < position) {
    lua_settop(state, position - 1);
    lua_pushvalue(state, lua_upvalueindex(2));
  }
  lua_pushvalue(state, lua_upvalueindex(1));
  lua_insert(state, 1);
  lua_call(state, lua_gettop(state) - 1, LUA_MULTRET);
  return lua_gettop(state);
}

int LoadInEnvironment(lua_State* state) {
  if (lua_isstring(state, 1) == 0) luaL_checktype(state, 1, LUA_TFUNCTION);
  return CallWithGlobals(state, 4);
}

int LoadFileInEnvironment(lua_State* state) {
  return CallWithGlobals(state, 3);
}

int GiveResults(lua_State* state, int /*status*/, lua_KContext /*context*/) {
  return lua_gettop(state);
}

// The runtime's function is `loadfile`.
int DoFileInEnvironment(lua_State* state) {
  lua_settop(state, 1);
  LoadFileInEnvironment(state);
  lua_settop(state, 2);
  if (lua_isnil(state, 1)) return lua_error(state);
  lua_settop(state, 1);
  lua_callk(state, 0, LUA_MULTRET, 0, GiveResults);
  return lua_gettop(state);
}

// Takes the searcher at 1, and leaves the globals and package.loaded on top.
// [-0, +4, m]
void BuildGlobals(lua_State* state, const RuntimeState& runtime) {
  constexpr int kSearcher = 1;
  constexpr int kShared = 2;
  constexpr int kOwn = 3;
  RefAccess::Push(state, runtime.globals());
  lua_newtable(state);
  lua_pushvalue(state, kOwn);
  lua_setfield(state, kOwn, "_G");
  const auto wrap = [&](const char* name, const char* original,
                        lua_CFunction wrapper) {
    if (PushRawField(state, kShared, name) == LUA_TFUNCTION &&
        PushRawField(state, kShared, original) == LUA_TFUNCTION) {
      lua_pushvalue(state, kOwn);
      lua_pushcclosure(state, wrapper, 2);
      lua_setfield(state, kOwn, name);
    }
    lua_settop(state, kOwn);
  };
  wrap("load", "load", LoadInEnvironment);
  wrap("loadfile", "loadfile", LoadFileInEnvironment);
  wrap("dofile", "loadfile", DoFileInEnvironment);

  lua_createtable(state, 0, 2);
  lua_pushvalue(state, kShared);
  lua_setfield(state, -2, "__index");
  lua_pushboolean(state, 0);
  lua_setfield(state, -2, "__metatable");
  lua_setmetatable(state, kOwn);
  OpenRequire(state, kOwn, kSearcher);
}

absl::StatusOr<EnvironmentState*> AddEnvironment(RuntimeState& runtime,
                                                 std::string_view name,
                                                 ModuleLoader loader) {
  lua_State* state = runtime.main();
  const StackGuard guard(state);
  std::list<EnvironmentState> added(1);
  EnvironmentState& environment = added.front();
  environment.name = name;
  absl::Status status =
      PushSearcher(runtime, std::move(loader), absl::StrCat(Piece(name), "/"));
  if (!status.ok()) return status;
  status = Protect(state, 1, 2, [&] {
    BuildGlobals(state, runtime);
    environment.values.Create(runtime, state, -2);
  });
  if (!status.ok()) return status;
  absl::StatusOr<Ref> globals = RefAccess::Capture(runtime, state, -2);
  if (!globals.ok()) return globals.status();
  absl::StatusOr<Ref> modules = RefAccess::Capture(runtime, state, -1);
  if (!modules.ok()) return modules.status();
  environment.globals = *std::move(globals);
  environment.modules = *std::move(modules);
  environment.identity = lua_topointer(state, -2);
  // A collected environment may have had this address, and its classes must
  // not be taken for the new one's.
  status = ChangeClasses(runtime, [&] {
    runtime.environments().splice(runtime.environments().end(), added);
    return absl::OkStatus();
  });
  if (!status.ok()) return status;
  return &environment;
}

}  // namespace
}  // namespace internal

absl::StatusOr<Environment> Runtime::NewEnvironment(std::string_view name,
                                                    ModuleLoader loader) {
  return internal::Catch([&]() -> absl::StatusOr<Environment> {
    if (!status().ok()) return status();
    runtime_->DebugCheckThread();
    if (name.empty()) {
      return absl::InvalidArgumentError("ahu: an environment needs a name");
    }
    Environment environment;
    environment.name_ = name;
    const absl::StatusOr<internal::EnvironmentState*> added =
        internal::AddEnvironment(*runtime_, name, std::move(loader));
    if (!added.ok()) {
      return internal::Prefixed(added.status(),
                                absl::StrCat("cannot create the environment '",
                                             internal::Brief(name), "': "));
    }
    static_cast<Runtime&>(environment) =
        Runtime(runtime_, *added, absl::OkStatus());
    return environment;
  });
}

absl::Status Runtime::SetModuleLoader(ModuleLoader loader) {
  return internal::Catch([&] {
    if (!status().ok()) return status();
    lua_State* main = state();
    absl::Status result = PushSearcher(*runtime_, std::move(loader), "");
    if (result.ok()) {
      result = internal::Protect(
          main, 1, 0, [&] { internal::SetRuntimeSearcher(main, 1); });
    }
    return internal::Prefixed(result, "cannot set the module loader: ");
  });
}

void Runtime::DropEnvironment() {
  internal::EnvironmentState& dropped = *std::exchange(environment_, nullptr);
  dropped.globals = {};
  dropped.modules = {};
  if (runtime_->is_open()) TidyEnvironments(*runtime_);
}

Environment::Environment()
    : Runtime(nullptr, nullptr,
              absl::FailedPreconditionError(
                  "ahu: the environment handle is empty")) {}

absl::Status Environment::ClearRequireCache() {
  if (!status().ok()) return status();
  lua_State* scratch = runtime_->scratch();
  internal::RefAccess::Push(scratch, environment_->modules);
  internal::ClearModules(scratch, 1);
  lua_settop(scratch, 0);
  return absl::OkStatus();
}

}  // namespace ahu
