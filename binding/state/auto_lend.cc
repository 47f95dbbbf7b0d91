#include "ahu/binding/state/auto_lend.h"

#include "absl/strings/str_cat.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/core/objects/hold.h"

namespace ahu::internal {
namespace {

// Null for a singleton's self, which the collector never takes.
const UserdataHeader* FirstArgument(lua_State* state, const Callable* source) {
  if (source == nullptr || source->params.empty()) return nullptr;
  const Parameter& first = source->params[0];
  if (first.index == 0 || first.type.kind != TypeKind::kInstance) {
    return nullptr;
  }
  return source->runtime->classes().ToHeader(state, first.index);
}

// The class of a value that could own an object, and that no call could hold:
// one in a userdata of its own, with a destructor. Otherwise null.
const BoundClass* OwningValue(const RuntimeState& runtime,
                              const UserdataHeader& header) {
  const UserdataHeader& root = RootOf(header);
  if ((root.record->flags &
       (InstanceRecord::kIsObject | InstanceRecord::kView)) != 0)
    return nullptr;
  const BoundClass& type = runtime.ClassOf(root);
  return HasFinalizer(type) ? &type : nullptr;
}

}  // namespace

absl::Status LendIfUnowned(lua_State* state, const Callable* source,
                           const Object& object) {
  if (object.is_lent() || object.is_bound() || object.ref_count() > 0) {
    return absl::OkStatus();
  }
  const UserdataHeader* first = FirstArgument(state, source);
  const BoundClass* value = first != nullptr && source->has_self
                                ? OwningValue(*source->runtime, *first)
                                : nullptr;
  if (value != nullptr) {
    return absl::FailedPreconditionError(absl::StrCat(
        "this ", ShortName(*Access::IdentityOf(object).type),
        " could end with the ", value->name,
        "; keep it in an ahu::Ptr, or Lend() it if it lives elsewhere"));
  }
  object.Lend();
  const Object* keeper = first == nullptr ? nullptr : ObjectAround(*first);
  if (keeper != nullptr) Hold::SetKeeper(object, *keeper);
  return absl::OkStatus();
}

}  // namespace ahu::internal
