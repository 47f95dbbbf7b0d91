#include "ahu/binding/vm.h"

#include <cstdio>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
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


}  // namespace ahu::internal
