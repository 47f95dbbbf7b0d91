#include "ahu/binding/vm.h"

#include <cstdio>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/library.h"
#include "ahu/binding/lua_call.h"
#include "ahu/binding/registration.h"
#include "ahu/binding/vm_path.h"
#include "ahu/refs/protect.h"

namespace ahu::internal {
namespace {

// Adds the value on top of the stack to a set. [-0, +0, m]
void AddKey(lua_State* state, const RegistryRef& set) {
  set.Push(state);
  lua_pushvalue(state, -2);
  lua_pushboolean(state, 1);
  lua_rawset(state, -3);
  lua_pop(state, 1);
}

}  // namespace

absl::StatusOr<std::shared_ptr<Vm>> Vm::For(lua_State* thread,
                                            RuntimeOptions options,
                                            bool any_lua) {
  if (lua_checkstack(thread, 1) == 0) return StackExhausted();
  bool closed = false;
  RefStore* existing = RefStore::From(thread, &closed);
  if (closed) return RuntimeClosed();
  std::shared_ptr<Vm> vm;
  if (existing != nullptr) {
    vm = std::static_pointer_cast<Vm>(existing->shared_from_this());
  } else {
    const absl::StatusOr<const AhuVmPath*> path = FindVmPath(thread, any_lua);
    if (!path.ok()) return path.status();
    vm = std::make_shared<Vm>(std::move(options), *path);
    if (absl::Status status = vm->Build(thread); !status.ok()) return status;
  }
  if (absl::Status status = vm->Start(thread); !status.ok()) return status;
  return vm;
}

// Nothing made here is reachable from the state until Attach(), so on failure
// the Vm can simply be deleted.
absl::Status Vm::Build(lua_State* thread) {
  absl::Status status = Protect(thread, 0, 2, [&] {
    Open(thread);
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
absl::Status Vm::Start(lua_State* thread) {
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

absl::StatusOr<Peer*> Vm::SingletonOf(BoundClass& type) {
  using Life = BoundClass::Life;
  if (type.life == Life::kConstructing) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the singleton ", type.name, " is used by its own constructor"));
  }
  if (type.life == Life::kGone || refuses_binding()) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the singleton ", type.name, " is gone: the runtime is closing"));
  }
  if (type.life == Life::kUnborn) {
    type.life = Life::kConstructing;
    absl::Status status = Catch([&] {
      type.singleton = Ptr<Object>::Adopt(type.spec->create());
      return absl::OkStatus();
    });
    type.life = status.ok() ? Life::kAlive : Life::kUnborn;
    if (!status.ok()) return status;
    singletons_.push_back(&type);
  }
  const Object& object = *type.singleton;
  const Peer* peer = Access::PeerOf(object);
  if (peer == nullptr || (peer->flags & Cell::kConst) != 0 ||
      &Of(*peer) != this) {
    absl::Status status = CheckPushable(object);
    if (status.ok()) {
      status = Protect(main(), 0, 0, [&] { Push(main(), object, false); });
    }
    if (!status.ok()) return status;
    TracePending();
  }
  ExtendSingleton(type);
  type.singleton_box = {type.seal, Access::PeerOf(object)};
  return Access::PeerOf(object);
}

void Vm::ExtendSingleton(const BoundClass& type) {
  if (type.latest_extension == nullptr || type.singleton == nullptr) return;
  const Peer* peer = Access::PeerOf(*type.singleton);
  if (peer == nullptr || &Of(*peer) != this ||
      peer->type == type.latest_extension)
    return;
  lua_State* scratch = this->scratch();
  if (PushUserdata(scratch, *peer))
    SetClass(scratch, 1, *type.latest_extension);
  lua_settop(scratch, 0);
}

void Vm::PushClosure(lua_State* state, lua_CFunction function, void* data,
                     int extra) {
  lua_pushlightuserdata(state, data);
  lua_insert(state, -1 - extra);
  lua_pushcclosure(state, function, 1 + extra);
  TrackClosure(state);
}

void Vm::TrackClosure(lua_State* state) { AddKey(state, closures_); }

void Vm::NotePostponedValue(lua_State* state) {
  AddKey(state, postponed_values_);
}

void Vm::AdoptLateValue(lua_State* state) {
  lua_pushvalue(state, -1);
  late_values_.emplace_back().Set(*this, state);
}

void Vm::ReportError(const absl::Status& error) {
  if (error.ok()) return;
  const auto print = [](const absl::Status& status) {
    std::fwrite(status.message().data(), 1, status.message().size(), stderr);
    std::fputc('\n', stderr);
  };
  // A copy, since the handler may replace itself.
  const auto handler = options_.error_handler;
  if (!handler) return print(error);
  Catch([&] { handler(error); },
        [&](const absl::Status& thrown) {
          print(error);
          print(thrown);
        });
}

void Vm::CallFinalizer() {
  lua_State* state = main();
  const int function = lua_gettop(state) - 1;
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
