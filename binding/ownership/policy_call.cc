#include "ahu/binding/ownership/policy_call.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/ownership/policy_check.h"
#include "ahu/binding/ownership/value_whole.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/core/objects/keeping.h"
#include "ahu/core/objects/lenders.h"
#include "ahu/core/objects/parts.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

namespace {

using Kind = Policy::Kind;

const Object* ObjectIn(const Parameter& param, const Argument& argument) {
  if (param.type.kind != TypeKind::kInstance || param.info->read != nullptr ||
      argument.record == nullptr ||
      (argument.record->flags & InstanceRecord::kIsObject) == 0) {
    return nullptr;
  }
  return static_cast<const ObjectRecord*>(argument.record)->object;
}

// A script that assigns a field ends what the old value owned, without a word.
absl::Status CheckCanOwn(RuntimeState& runtime, lua_State* state, int index,
                         const Object& part) {
  const UserdataHeader& value = *runtime.classes().ToHeader(state, index);
  const BoundClass& type = runtime.ClassOf(value);
  const std::uintptr_t offset =
      reinterpret_cast<std::uintptr_t>(&part) -
      reinterpret_cast<std::uintptr_t>(value.record->instance);
  if ((value.record->flags & InstanceRecord::kView) == 0 ||
      !HasFinalizer(type) || offset < type.spec->size) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(
      absl::StrCat("a ", type.name,
                   " that is a field cannot show a part that it owns; have it "
                   "hold an ahu::Ptr"));
}

}  // namespace

PolicyCall::PolicyCall(lua_State* state, Callable& callable,
                       const Argument* arguments)
    : state_(state), callable_(callable), outer_(callable.policy_call) {
  for (const Parameter& param : callable.params) {
    objects_.emplace_back(ObjectIn(param, arguments[objects_.size()]));
  }
  if (HasSelf(callable)) self_ = objects_[0];
  for (const Policy& policy : *callable.policies) {
    const bool is_on_nil = policy.names_argument() &&
                           arguments[policy.position].address == nullptr;
    if (policy.is_for_result() && !is_on_nil) result_policy_ = &policy;
  }
  callable.policy_call = this;
}

PolicyCall::~PolicyCall() {
  callable_.policy_call = outer_;
  for (const WeakHandle& doomed : doomed_) {
    if (doomed.get() != nullptr) --Parts::Relate(*doomed.get()).endings;
  }
}

absl::Status PolicyCall::Begin() {
  absl::Status status = Catch([&] {
    // An edge or a part that is yet to be traced would count as C++'s.
    callable_.runtime->TracePending();
    // A call that is refused keeps nothing. But keeping may run finalizers, so
    // it is checked again afterwards.
    absl::Status checked = CheckAll();
    if (checked.ok() && self_.get() != nullptr) {
      KeepArguments();
      checked = CheckAll();
    }
    if (!checked.ok()) return checked;
    NoteRelations();
    AdoptArguments();
    return checked;
  });
  if (!status.ok()) {
    has_error_status_ = true;
    End(false);
  }
  return status;
}

absl::Status PolicyCall::CheckAll() const {
  if (std::ranges::any_of(objects_, &WeakHandle::has_ended)) {
    return absl::FailedPreconditionError("attempt to use a destroyed object");
  }
  for (const Policy& policy : *callable_.policies) {
    const char* problem = Check(policy);
    if (problem == nullptr) continue;
    return absl::FailedPreconditionError(absl::StrCat(
        "cannot ", policy.kind == Kind::kAdopts ? "adopt " : "end ",
        policy.kind == Kind::kEndsParts ? "the parts of " : "", "this ",
        Access::RecordOf(*ObjectAt(policy.position))->type->name, ": ",
        problem));
  }
  return absl::OkStatus();
}

// Returns why the call must be refused, or null.
const char* PolicyCall::Check(const Policy& policy) const {
  if (policy.is_for_result()) return nullptr;
  Object* object = ObjectAt(policy.position);
  if (object == nullptr || !object->is_bound()) return nullptr;
  if (policy.kind == Kind::kEnds) return WhyInUse(*object);
  const char* problem = nullptr;
  if (policy.kind == Kind::kEndsParts) {
    Parts::ForEachDetachable(*object, [&](Object& part) {
      if (problem == nullptr) problem = WhyInUse(part);
    });
  }
  if (policy.kind != Kind::kAdopts) return problem;
  if (Parts::WholeOf(*object) != nullptr)
    return "it is a part of another object already";
  if (object->is_lent()) return "C++ owns it";
  if (object->ref_count() > 0) return "C++ retains it";
  if (self_.get() != nullptr && Parts::IsWithin(*self_.get(), *object)) {
    return "it would be a part of itself";
  }
  const auto adopts_it = [&](const Policy& other) {
    return other.kind == Kind::kAdopts && ObjectAt(other.position) == object;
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
    if (IsInOtherCall(object, object.is_lent())) {
      problem = "it is in use by a call that has not returned";
    } else if (object.is_lent() && Parts::IsInPtr(object)) {
      problem = "C++ retains it";
    }
  });
  if (problem != nullptr || !whole.is_lent()) return problem;
  const bool is_released =
      std::ranges::any_of(*callable_.policies, [&](const Policy& policy) {
        return policy.kind == Kind::kReleases &&
               ObjectAt(policy.position) == &whole;
      });
  for (const Object* keeper :
       Keeping::KeepersOf(whole, is_released ? self_.get() : nullptr)) {
    if (IsInOtherCall(*keeper, true))
      return "its keeper is in use by a call that has not returned";
  }
  return nullptr;
}

// Holds stand for callbacks, events and the elements of arguments.
bool PolicyCall::IsInOtherCall(const Object& object,
                               bool counting_holds) const {
  const auto own = std::ranges::count(objects_, &object, &WeakHandle::get);
  if (object.is_lent() && Parts::HoldsOn(object) > own) return true;
  const ObjectRecord* record = Access::RecordOf(object);
  return record != nullptr &&
         (std::cmp_greater(record->calls, own) ||
          (counting_holds && std::cmp_greater(record->holds, own)));
}

// So that no callback of this call can put it in a Ptr.
void PolicyCall::Doom(Object& object) {
  if (!object.is_lent()) return;
  doomed_.emplace_back(&object);
  ++Parts::Relate(object).endings;
}

void PolicyCall::KeepArguments() {
  begun_.reserve(callable_.policies->size());
  for (const Policy& policy : *callable_.policies) {
    if (policy.kind != Kind::kKeeps && policy.kind != Kind::kKeepsLast)
      continue;
    Object* kept = ObjectAt(policy.position);
    if (self_.get() == nullptr) return;
    if (kept != nullptr && kept != self_.get()) {
      const bool replaces = policy.kind == Kind::kKeepsLast;
      Keeping::Keep(*self_.get(), *kept, replaces ? &policy : nullptr);
      if (replaces) begun_.push_back(&policy);
    }
  }
}

// As they are before the call, which may end an argument, or make new parts.
void PolicyCall::NoteRelations() {
  for (const Policy& policy : *callable_.policies) {
    Object* object =
        policy.names_argument() ? ObjectAt(policy.position) : nullptr;
    if (object == nullptr) continue;
    if (policy.kind == Kind::kReturnsSibling) {
      whole_of_argument_ = WeakHandle(Parts::WholeOf(*object));
    } else if (policy.kind == Kind::kReleases) {
      Keeping::SetLeaving(*object, self_.get());
    } else if (policy.kind == Kind::kEndsParts) {
      Parts::ForEachDetachable(*object, [&](Object& part) {
        doomed_parts_.emplace_back(&part);
        Doom(part);
      });
    } else if (policy.kind == Kind::kEnds) {
      Doom(*object);
    }
  }
}

// A constructor has no self yet, so what it adopts stands alone until it has.
void PolicyCall::AdoptArguments() {
  for (const Policy& policy : *callable_.policies) {
    if (policy.kind != Kind::kAdopts || ObjectAt(policy.position) == nullptr)
      continue;
    if (!has_begun(policy)) begun_.push_back(&policy);
    Parts::Lend(*ObjectAt(policy.position), self_.get());
  }
}

bool PolicyCall::has_begun(const Policy& policy) const {
  return std::ranges::count(begun_, &policy) != 0;
}

absl::Status PolicyCall::ClaimResult(Object& result) {
  const Policy& policy = *result_policy_;
  if (policy.kind == Kind::kReturnsOwned) {
    if (result.is_lent()) Parts::Disown(result);
    return absl::OkStatus();
  }
  if (policy.kind == Kind::kReturnsStatic) {
    result.Lend();
    return absl::OkStatus();
  }
  Object* argument = ObjectAt(policy.position);
  Object* whole = argument;
  const int index = callable_.params[policy.position].index;
  if (policy.kind == Kind::kReturnsSibling) {
    whole = whole_of_argument_.get();
  } else if (argument == nullptr && index != 0 &&
             callable_.runtime->classes().ToHeader(state_, index) != nullptr) {
    if (absl::Status status =
            CheckCanOwn(*callable_.runtime, state_, index, result);
        !status.ok())
      return status;
    const absl::StatusOr<Object*> found =
        WholeFor(*callable_.runtime, state_, index);
    if (!found.ok()) return found.status();
    whole = *found;
  }
  if (whole != nullptr && !Parts::IsWithin(*whole, result)) {
    result.Lend(whole);
  } else if (!result.is_lent() || Lenders::AreTakenBy(result)) {
    Lenders::Add(result, argument);  // There is no whole to be had.
  }
  return absl::OkStatus();
}

absl::Status PolicyCall::Constructed(Object& object) {
  absl::Status status = Catch([&] {
    self_ = WeakHandle(&object);
    KeepArguments();
    AdoptArguments();
    return has_result_policy() ? ClaimResult(object) : absl::OkStatus();
  });
  if (!status.ok()) Parts::MarkEnded(object);
  return status;
}

void PolicyCall::Release(const Policy& policy, bool succeeded) {
  const WeakHandle& kept = objects_[policy.position];
  if (kept.get() != nullptr) Keeping::SetLeaving(*kept.get(), nullptr);
  if (self_.get() != nullptr && succeeded &&
      (kept.get() != nullptr || kept.has_ended())) {
    Keeping::Release(*self_.get(), kept.get());
  }
}

void PolicyCall::End(bool returned) {
  const bool succeeded = returned && !has_error_status_;
  // First, so that self is no keeper of what the call also ends.
  for (const Policy& policy : *callable_.policies) {
    if (policy.kind == Kind::kReleases) Release(policy, succeeded);
  }
  for (const Policy& policy : *callable_.policies) {
    if (policy.is_for_result()) continue;
    Object* self = self_.get();
    Object* object = ObjectAt(policy.position);
    if (policy.kind == Kind::kKeepsLast && self != nullptr) {
      Keeping::Settle(*self, has_begun(policy), &policy, succeeded);
    }
    if (object == nullptr) continue;
    if (policy.kind == Kind::kAdopts && has_error_status_) {
      if (has_begun(policy)) Parts::Disown(*object);
    } else if (policy.kind == Kind::kEnds && !has_error_status_) {
      Parts::End(*object);
    } else if (policy.kind == Kind::kEndsParts && !has_error_status_) {
      for (const WeakHandle& part : doomed_parts_) {
        if (part.get() != nullptr && Parts::WholeOf(*part.get()) == object)
          Parts::End(*part.get());
      }
    }
  }
}

}  // namespace ahu::internal
