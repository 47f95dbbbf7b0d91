// Why a call cannot adopt or end what a script has passed to it.

#include <algorithm>
#include <cstddef>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/externals/external.h"
#include "ahu/binding/externals/external_index.h"
#include "ahu/binding/ownership/policy_call.h"
#include "ahu/binding/ownership/policy_check.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/core/objects/keeping.h"
#include "ahu/core/objects/parts.h"
#include "ahu/core/objects/stand_in.h"

namespace ahu::internal {
namespace {

// Whether its end frees memory, which a running call may be using.
bool IsFreedByEnding(const Object& object) {
  return object.is_lent() || StandIn::Of(&object) != nullptr;
}

}  // namespace

absl::Status PolicyCall::CheckAll() const {
  if (std::ranges::any_of(objects_, &WeakHandle::has_ended)) {
    return absl::FailedPreconditionError("attempt to use a destroyed object");
  }
  for (const Policy& policy : *callable_.policies) {
    const char* problem = Check(policy);
    if (problem == nullptr) continue;
    const UserdataHeader* header = HeaderAt(policy.position);
    return absl::FailedPreconditionError(absl::StrCat(
        "cannot ", policy.kind == Policy::Kind::kAdopts ? "adopt " : "end ",
        policy.kind == Policy::Kind::kEndsParts ? "the parts of " : "", "this ",
        header != nullptr
            ? callable_.runtime->ClassOf(*header).name
            : Access::RecordOf(*ObjectAt(policy.position))->type->name,
        ": ", problem));
  }
  return absl::OkStatus();
}

// Returns why the call must be refused, or null.
const char* PolicyCall::Check(const Policy& policy) const {
  if (policy.is_for_result()) return nullptr;
  Object* object = ObjectAt(policy.position);
  if (object == nullptr) return nullptr;
  if (policy.kind == Policy::Kind::kEnds && IsField(policy.position))
    return "it is a field";
  if (policy.kind == Policy::Kind::kAdopts)
    return object->is_bound() ? WhyNotAdoptable(policy, *object) : nullptr;
  for (Object* ended : EndedBy(policy)) {
    if (const char* problem = WhyInUse(*ended)) return problem;
  }
  return nullptr;
}

const char* PolicyCall::WhyNotAdoptable(const Policy& policy,
                                        const Object& object) const {
  if (Parts::WholeOf(object) != nullptr)
    return "it is a part of another object already";
  if (HasSelf(callable_) && IsFieldThatOwns(0)) return "self is a field";
  if (object.is_lent()) return "C++ owns it";
  if (const External* external = External::Of(&object)) {
    if (external->is_shared()) return "it is shared";
    if (external->is_promised() &&
        !callable_.params[policy.position].type.takes)
      return "it is passed twice";
  }
  if (object.ref_count() > 0) return "C++ retains it";
  if (self_.get() != nullptr && Parts::IsWithin(*self_.get(), object)) {
    return "it would be a part of itself";
  }
  const auto adopts_it = [&](const Policy& other) {
    return other.kind == Policy::Kind::kAdopts &&
           ObjectAt(other.position) == &object;
  };
  return std::ranges::count_if(*callable_.policies, adopts_it) > 1
             ? "it is passed twice"
             : nullptr;
}

// Null unless C++, outside this call, relies on the memory of `whole` or a
// part.
const char* PolicyCall::WhyInUse(Object& whole) const {
  const char* problem = nullptr;
  Parts::ForEach(whole, [&](const Object& object) {
    if (IsInOtherCall(object, IsFreedByEnding(object))) {
      problem = "it is in use by a call that has not returned";
    } else if (object.is_lent() && Parts::IsInPtr(object)) {
      problem = "C++ retains it";
    }
  });
  if (problem != nullptr || !IsFreedByEnding(whole)) return problem;
  const bool is_released =
      std::ranges::any_of(*callable_.policies, [&](const Policy& policy) {
        return policy.kind == Policy::Kind::kReleases &&
               ObjectAt(policy.position) == &whole;
      });
  for (const Object* keeper :
       Keeping::KeepersOf(whole, is_released ? self_.get() : nullptr)) {
    if (keeper == ExternalIndex::Of(*callable_.runtime).lost_keeper()) {
      return "something that has left Lua may still keep it";
    }
    if (IsInOtherCall(*keeper, true))
      return "its keeper is in use by a call that has not returned";
  }
  return nullptr;
}

// Holds stand for callbacks, events and the elements of arguments.
bool PolicyCall::IsInOtherCall(const Object& object,
                               bool counting_holds) const {
  int own_holds = 0;
  int own_calls = 0;
  for (std::size_t position = 0; position < objects_.size(); ++position) {
    if (ObjectAt(position) != &object) continue;
    ++own_holds;
    if (callable_.params[position].info->read == nullptr) ++own_calls;
  }
  if (object.is_lent() && Parts::HoldsOn(object) > own_holds) return true;
  const ObjectRecord* record = Access::RecordOf(object);
  return record != nullptr &&
         (std::cmp_greater(record->calls, own_calls) ||
          (counting_holds && std::cmp_greater(record->holds, own_holds)));
}

}  // namespace ahu::internal
