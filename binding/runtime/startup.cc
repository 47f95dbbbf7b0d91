// Giving a Lua state its runtime.

#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/classes/ahu_table.h"
#include "ahu/binding/from_lua/vm_path.h"
#include "ahu/binding/runtime/own_classes.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/to_lua/lua_call.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

absl::StatusOr<std::shared_ptr<RuntimeState>> RuntimeState::For(
    lua_State* thread, RuntimeOptions options, bool any_lua) {
  if (lua_checkstack(thread, 1) == 0) return StackExhausted();
  bool closed = false;
  RefStore* existing = RefStore::From(thread, &closed);
  if (closed) return RuntimeClosed();
  std::shared_ptr<RuntimeState> runtime;
  if (existing != nullptr) {
    runtime =
        std::static_pointer_cast<RuntimeState>(existing->shared_from_this());
  } else {
    if (options.edition != 1 && options.edition != 2) {
      return absl::InvalidArgumentError(absl::StrCat(
          "there is no edition ", options.edition, "; choose 1 or 2"));
    }
    const absl::StatusOr<const AhuVmPath*> path = FindVmPath(thread, any_lua);
    if (!path.ok()) return path.status();
    runtime = std::make_shared<RuntimeState>(std::move(options), *path);
    if (absl::Status status = runtime->Build(thread); !status.ok())
      return status;
  }
  if (absl::Status status = runtime->Start(thread); !status.ok()) return status;
  return runtime;
}

// Nothing made here is reachable from the state until Attach(), so on failure
// the RuntimeState can simply be deleted.
absl::Status RuntimeState::Build(lua_State* thread) {
  absl::Status status = Protect(thread, 0, 2, [&] {
    Open(thread);
    calls_.origin.thread = main();
    keys_.Open(*this, thread);
    PushWeakTable(thread, 0, "k");
    closures_.Set(*this, thread);
    PushWeakTable(thread, 0, "k");
    postponed_values_.Set(*this, thread);
    lua_pushglobaltable(thread);
    PushLibrary(thread, *this);
  });
  if (!status.ok()) return status;
  absl::StatusOr<Ref> globals = RefAccess::Capture(*this, thread, -2);
  absl::StatusOr<Ref> library = RefAccess::Capture(*this, thread, -1);
  lua_pop(thread, 2);
  if (!globals.ok()) return globals.status();
  if (!library.ok()) return library.status();
  globals_ = *std::move(globals);
  library_ = *std::move(library);
  status = RegisterOwnClasses(*this);
  if (!status.ok()) return status;
  return Protect(thread, 0, 0, [&] { Attach(thread); });
}

// A later handle tries again if this fails.
absl::Status RuntimeState::Start(lua_State* thread) {
  if (started_) return absl::OkStatus();
  absl::Status status = Protect(thread, 0, 0, [&] {
    if (!options_.publish_library) return;
    RefAccess::Push(thread, globals_);
    lua_pushliteral(thread, "ahu");
    RefAccess::Push(thread, library_);
    lua_rawset(thread, 1);
  });
  if (!status.ok()) return status;
  status = Protect(main(), 0, 0, [&] { limits_.Install(main(), options_); });
  if (options_.max_memory != 0) WatchMemory();
  started_ = status.ok();
  return status;
}

void RuntimeState::CallFinalizer() {
  lua_State* state = main();
  const int function = lua_gettop(state) - 1;
  const ScopedOrigin no_script_led_here(*this, {state});
  const absl::Status status = CallLua(
      this,
      [&](lua_State*) {
        lua_pushvalue(state, function);
        lua_pushvalue(state, function + 1);
        return absl::OkStatus();
      },
      NoArguments, kIgnoreResults, "a finalizer");
  lua_pop(state, 2);
  ReportError(status);
}

}  // namespace ahu::internal
