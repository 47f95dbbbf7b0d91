#include "ahu/binding/state/runtime_state.h"

#include <cstdio>
#include <functional>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "ahu/refs/store/protect.h"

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

absl::StatusOr<ObjectRecord*> RuntimeState::SingletonOf(BoundClass& type) {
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
      singletons_.push_back(&type);
      return absl::OkStatus();
    });
    if (!status.ok()) type.singleton.reset();
    type.life = status.ok() ? Life::kAlive : Life::kUnborn;
    if (!status.ok()) return status;
  }
  const Object& object = *type.singleton;
  const ObjectRecord* record = Access::RecordOf(object);
  if (record == nullptr || (record->flags & InstanceRecord::kConst) != 0 ||
      &Of(*record) != this) {
    absl::Status status = CheckPushable(object);
    if (status.ok()) {
      status = Protect(main(), 0, 0, [&] { Push(main(), object, false); });
    }
    if (!status.ok()) return status;
    TracePending();
  }
  ExtendSingleton(type);
  type.singleton_header = {type.class_tag, Access::RecordOf(object)};
  return Access::RecordOf(object);
}

void RuntimeState::ExtendSingleton(const BoundClass& type) {
  if (type.latest_extension == nullptr || type.singleton == nullptr) return;
  const ObjectRecord* record = Access::RecordOf(*type.singleton);
  if (record == nullptr || &Of(*record) != this ||
      record->type == type.latest_extension)
    return;
  lua_State* scratch = this->scratch();
  if (PushUserdata(scratch, *record))
    SetClass(scratch, 1, *type.latest_extension);
  lua_settop(scratch, 0);
}

void RuntimeState::PushClosure(lua_State* state, lua_CFunction function,
                               void* data, int extra) {
  lua_pushlightuserdata(state, data);
  lua_insert(state, -1 - extra);
  lua_pushcclosure(state, function, 1 + extra);
  TrackClosure(state);
}

void RuntimeState::TrackClosure(lua_State* state) { AddKey(state, closures_); }

void RuntimeState::DisarmClosures(
    absl::FunctionRef<bool(const void*)> is_gone) {
  lua_State* scratch = this->scratch();
  constexpr int kClosures = 1;
  constexpr int kClosure = 2;
  closures_.Push(scratch);
  lua_pushnil(scratch);
  while (lua_next(scratch, kClosures) != 0) {
    lua_getupvalue(scratch, kClosure, 1);
    if (is_gone(lua_touserdata(scratch, -1))) {
      lua_pushnil(scratch);
      lua_setupvalue(scratch, kClosure, 1);
    }
    lua_settop(scratch, kClosure);
  }
  lua_settop(scratch, 0);
}

void RuntimeState::NotePostponedValue(lua_State* state) {
  AddKey(state, postponed_values_);
}

void RuntimeState::AdoptLateValue(lua_State* state) {
  lua_pushvalue(state, -1);
  late_values_.emplace_back().Set(*this, state);
}

void RuntimeState::ReportError(const absl::Status& error) {
  if (error.ok()) return;
  const auto print = [](const absl::Status& status) {
    std::fwrite(status.message().data(), 1, status.message().size(), stderr);
    std::fputc('\n', stderr);
  };
  if (!options_.error_handler) return print(error);
  // A copy, since the handler may replace itself.
  Catch([&] { std::function(options_.error_handler)(error); },
        [&](const absl::Status& thrown) {
          print(error);
          print(thrown);
        });
}

}  // namespace ahu::internal
