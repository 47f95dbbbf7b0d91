// Objects on their way to Lua, as results or among written values.

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/convert/running_call.h"
#include "ahu/binding/ownership/claim.h"
#include "ahu/binding/ownership/policy_call.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/raise.h"
#include "ahu/core/objects/parts.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

namespace {

// Pushes the object in one step, if it can. Needs four free stack slots.
bool PushQuickly(lua_State* state, const RuntimeState& runtime,
                 const Object& object, bool as_const) {
  const ObjectRecord* record = runtime.OrdinaryRecord(object, as_const);
  return record != nullptr && SlotTable::PushQuickly(state, *record);
}

[[gnu::noinline]] int ClaimAndReturn(lua_State* state, const Callable& callable,
                                     const Object* object, bool as_const,
                                     Passed passed) {
  if (object == nullptr) {
    lua_pushnil(state);
    return 1;
  }
  const absl::Status status =
      Claim(*callable.runtime, state, &callable, *object, passed);
  if (!status.ok()) return Pushed(state, callable, status);
  return ReturnClaimedObject(state, callable, *object, as_const);
}

}  // namespace

int ReturnClaimedObject(lua_State* state, const Callable& callable,
                        const Object& object, bool as_const) {
  RuntimeState& runtime = *callable.runtime;
  if (PushQuickly(state, runtime, object, as_const)) return 1;
  // The function may have handed over a new object, which nobody else will
  // delete if it cannot be pushed.
  const Ptr<const Object> owned(Parts::IsOwned(object) ? nullptr : &object);
  absl::Status status = runtime.CheckPushable(object);
  if (status.ok()) {
    const Hold hold(object);
    status =
        Protect(state, 0, 1, [&] { runtime.Push(state, object, as_const); });
    runtime.TracePending();
  }
  return Pushed(state, callable, status);
}

int ReturnObject(lua_State* state, const Callable& callable,
                 const Object* object, bool as_const) {
  // Only a lent object that Lua has already can still be claimed.
  if (object != nullptr && !object->is_lent() &&
      PushQuickly(state, *callable.runtime, *object, as_const)) [[likely]] {
    return 1;
  }
  return ClaimAndReturn(state, callable, object, as_const, Passed::kByPointer);
}

int ReturnObjectReference(lua_State* state, const Callable& callable,
                          const Object& object, bool as_const) {
  return ClaimAndReturn(state, callable, &object, as_const,
                        Passed::kByReference);
}

int ReturnPart(lua_State* state, const Callable& callable, const Object& part,
               bool as_const) {
  const int self = SelfIndex(state, callable);
  const UserdataHeader* header = SelfHeader(state, self);
  as_const = as_const || (header != nullptr && (header->record->flags &
                                                InstanceRecord::kConst) != 0);
  const absl::Status status = ClaimField(*callable.runtime, state, self, part);
  if (!status.ok()) return Pushed(state, callable, status);
  return ReturnClaimedObject(state, callable, part, as_const);
}

void DeferredWriter::AddObject(const Object& object, bool as_const) {
  if (!object.is_bound() || object.is_lent()) {
    absl::Status status =
        Claim(runtime_, state_, source_, object, Passed::kByPointer);
    if (!status.ok()) return SetError(std::move(status));
    // Nobody else will delete a new object if the writer fails.
    if (!Parts::IsOwned(object)) {
      Ptr<const Object> handed_over(&object);
      recording().handed_over.push_back(std::move(handed_over));
    }
  }
  AddClaimed(object, as_const, false);
}

void DeferredWriter::AddClaimed(const Object& object, bool as_const,
                                bool is_value) {
  if (callers_holds_ != nullptr) callers_holds_->emplace_back(object);
  const ObjectRecord* record = runtime_.OrdinaryRecord(object, as_const);
  if (!is_value && CanPushNow() && record != nullptr &&
      SlotTable::Push(state_, *record)) {
    ++count_;
    return;
  }
  if (absl::Status status =
          is_value ? absl::OkStatus() : runtime_.CheckPushable(object);
      !status.ok()) {
    return SetError(std::move(status));
  }
  recording().holds.emplace_back(object);
  Step& step = Record(is_value ? Code::kValueInPlace : Code::kObject);
  step.address = &object;
  step.flag = as_const;
  step.size = recording_->holds.size() - 1;
}

void DeferredWriter::AddReference(const Object& object, bool as_const) {
  if (!Parts::IsOwned(object)) {
    absl::Status status =
        Claim(runtime_, state_, source_, object, Passed::kByReference);
    if (!status.ok()) return SetError(std::move(status));
  }
  AddObject(object, as_const);
}

int ReturnStatus(lua_State* state, const Callable& callable,
                 const absl::Status& error) {
  if (callable.policy_call != nullptr) callable.policy_call->NoteErrorStatus();
  return ReturnError(state, callable, error);
}

}  // namespace ahu::internal
