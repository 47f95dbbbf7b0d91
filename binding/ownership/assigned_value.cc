#include "ahu/binding/ownership/assigned_value.h"

#include "ahu/binding/externals/external_index.h"
#include "ahu/binding/ownership/value_whole.h"
#include "ahu/core/objects/hold.h"
#include "ahu/core/objects/keeping.h"

namespace ahu::internal {

bool AssignedValue::MayKeep(const Callable& callable,
                            const Argument* arguments) {
  if (callable.role != Role::kSetter || callable.policies != nullptr) {
    return false;
  }
  const Parameter& param = callable.params.back();
  const InstanceRecord* record = arguments[callable.params.size() - 1].record;
  static_assert(InstanceRecord::kHasStandIn == InstanceRecord::kMayKeep);
  return param.type.kind == TypeKind::kInstance &&
         param.info->read == nullptr && record != nullptr &&
         (record->flags &
          (InstanceRecord::kIsObject | InstanceRecord::kHasStandIn)) ==
             InstanceRecord::kHasStandIn;
}

AssignedValue::~AssignedValue() {
  if (Object* self = replacing_in_.get()) {
    Keeping::Settle(*self, true, &setter_, has_succeeded_);
  }
}

absl::Status AssignedValue::Keep(lua_State* state) {
  RuntimeState& runtime = *setter_.runtime;
  const Parameter& param = setter_.params.back();
  const absl::StatusOr<Object*> value =
      WholeFor(runtime, state, param.index, StandInFor::kNone);
  if (!value.ok() || *value == nullptr) return value.status();
  const Ptr<Object> snapshot = SnapshotOf(**value, /*and_value=*/false);
  if (!snapshot) return absl::OkStatus();
  if (const BoundClass* type = runtime.FindClass(param.type.descriptor)) {
    NoteMayKeep(*type);
  }
  // A copy of a static field has no whole to take its keeping from.
  if (!setter_.has_self || setter_.singleton != nullptr) {
    ExternalIndex::Of(runtime).KeepUntilClose(*snapshot);
    return absl::OkStatus();
  }
  const absl::StatusOr<Object*> self =
      WholeFor(runtime, state, 1, StandInFor::kAll);
  if (!self.ok() || *self == nullptr) return self.status();
  NoteMayKeep(runtime, state, 1);
  const bool replaces =
      !IsFieldView(runtime, *runtime.classes().ToHeader(state, 1));
  WeakHandle keeper(*self);
  const Hold hold(**self);
  Keeping::Keep(**self, *snapshot, replaces ? &setter_ : nullptr);
  if (replaces) replacing_in_ = std::move(keeper);
  return absl::OkStatus();
}

}  // namespace ahu::internal
