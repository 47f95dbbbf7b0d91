// Objects on their way to Lua, as results or among written values.

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/convert/running_call.h"
#include "ahu/binding/state/auto_lend.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/raise.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

namespace {

[[gnu::noinline]] int ReturnObjectSlowly(lua_State* state,
                                         const Callable& callable,
                                         const Object* result, bool as_const) {
  if (result == nullptr) {
    lua_pushnil(state);
    return 1;
  }
  const Object& object = *result;
  RuntimeState& runtime = *callable.runtime;
  // The function may have handed over a new object, which nobody else will
  // delete if it cannot be pushed.
  const Ptr<const Object> owned(
      object.is_bound() || object.is_lent() ? nullptr : &object);
  absl::Status status = runtime.CheckPushable(object);
  if (status.ok()) {
    const Hold hold(object);
    status =
        Protect(state, 0, 1, [&] { runtime.Push(state, object, as_const); });
    runtime.TracePending();
  }
  return Pushed(state, callable, status);
}

}  // namespace

int ReturnObject(lua_State* state, const Callable& callable,
                 const Object* object, bool as_const) {
  const ObjectRecord* record =
      object == nullptr ? nullptr
                        : callable.runtime->OrdinaryRecord(*object, as_const);
  if (record == nullptr) [[unlikely]] {
    return ReturnObjectSlowly(state, callable, object, as_const);
  }
  if (SlotTable::PushQuickly(state, *record)) [[likely]] {
    return 1;
  }
  // It is condemned, and already as mutable as it should be.
  return ReturnObjectSlowly(state, callable, record->object, true);
}

int ReturnObjectReference(lua_State* state, const Callable& callable,
                          const Object& object, bool as_const) {
  const absl::Status status = LendIfUnowned(state, &callable, object);
  if (!status.ok()) return Pushed(state, callable, status);
  return ReturnObject(state, callable, &object, as_const);
}

int ReturnPart(lua_State* state, const Callable& callable, const Object& part,
               bool as_const) {
  const UserdataHeader* self = SelfHeader(state, SelfIndex(state, callable));
  const Object* outer = self == nullptr ? nullptr : ObjectAround(*self);
  as_const = as_const || (self != nullptr &&
                          (self->record->flags & InstanceRecord::kConst) != 0);
  // Lending it again would withdraw what is known of its owner.
  if (outer != nullptr || !part.is_lent()) part.Lend(outer);
  return ReturnObject(state, callable, &part, as_const);
}

void DeferredWriter::AddObject(const Object& object, bool as_const) {
  // Nobody else will delete a new object if the writer fails.
  if (!object.is_bound() && !object.is_lent() && object.ref_count() == 0) {
    recording().handed_over.emplace_back(&object);
  }
  if (callers_holds_ != nullptr) callers_holds_->emplace_back(object);
  const ObjectRecord* record = runtime_.OrdinaryRecord(object, as_const);
  if (CanPushNow() && record != nullptr && SlotTable::Push(state_, *record)) {
    ++count_;
    return;
  }
  if (absl::Status status = runtime_.CheckPushable(object); !status.ok()) {
    return SetError(std::move(status));
  }
  Step& step = Record(Code::kObject);
  step.address = &object;
  step.flag = as_const;
  step.size = recording_->holds.size();
  recording_->holds.emplace_back(object);
}

void DeferredWriter::AddReference(const Object& object, bool as_const) {
  absl::Status status = LendIfUnowned(state_, source_, object);
  status.ok() ? AddObject(object, as_const) : SetError(std::move(status));
}

int ReturnStatus(lua_State* state, const Callable& callable,
                 const absl::Status& error) {
  return ReturnError(state, callable, error);
}

}  // namespace ahu::internal
