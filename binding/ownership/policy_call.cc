#include "ahu/binding/ownership/policy_call.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "ahu/binding/externals/external.h"
#include "ahu/binding/ownership/policy_check.h"
#include "ahu/binding/ownership/value_whole.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/core/objects/hold.h"
#include "ahu/core/objects/keeping.h"
#include "ahu/core/objects/lenders.h"
#include "ahu/core/objects/parts.h"
#include "ahu/core/objects/stand_in.h"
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

void EndObject(Object& object) {
  if (External* external = External::Of(&object)) return external->End();
  if (!IsValueWhole(object)) return Parts::End(object);
  Keeping::StrandKeepersOutside(object);
  Parts::MarkEnded(object);
}

}  // namespace

PolicyCall::PolicyCall(lua_State* state, Callable& callable,
                       const Argument* arguments, int passed)
    : passed_(passed),
      state_(state),
      callable_(callable),
      outer_(callable.policy_call) {
  for (const Parameter& param : callable.params) {
    objects_.emplace_back(ObjectIn(param, arguments[objects_.size()]));
  }
  for (const Policy& policy : *callable.policies) {
    const bool is_on_nil = policy.names_argument() &&
                           ObjectAt(policy.position) == nullptr &&
                           HeaderAt(policy.position) == nullptr;
    if (policy.is_for_result() && !is_on_nil) result_policy_ = &policy;
  }
  callable.policy_call = this;
}

PolicyCall::~PolicyCall() {
  callable_.policy_call = outer_;
  for (const Ending& ending : endings_) {
    if (Object* object = ending.object.get()) --Parts::Relate(*object).endings;
  }
}

const UserdataHeader* PolicyCall::HeaderAt(std::size_t position) const {
  const Parameter& param = callable_.params[position];
  if (param.type.kind != TypeKind::kInstance || param.index <= 0 ||
      param.index > passed_)
    return nullptr;
  return callable_.runtime->classes().ToHeader(state_, param.index);
}

bool PolicyCall::IsField(std::size_t position) const {
  const UserdataHeader* header = HeaderAt(position);
  return header != nullptr && IsFieldView(*callable_.runtime, *header);
}

// Gives one to each value that a policy speaks of.
absl::Status PolicyCall::FindStandIns() {
  for (std::size_t position = 0; position < objects_.size(); ++position) {
    if (ObjectAt(position) != nullptr || HeaderAt(position) == nullptr)
      continue;
    const bool is_named =
        std::ranges::any_of(*callable_.policies, [&](const Policy& policy) {
          return (policy.names_argument() && policy.position == position) ||
                 (policy.involves_self() && position == 0 &&
                  HasSelf(callable_));
        });
    const absl::StatusOr<Object*> found =
        WholeFor(*callable_.runtime, state_, callable_.params[position].index,
                 is_named ? StandInFor::kAll : StandInFor::kNone);
    if (!found.ok()) return found.status();
    objects_[position] = WeakHandle(*found);
  }
  if (!HasSelf(callable_) || ObjectAt(0) == nullptr) return absl::OkStatus();
  if (HeaderAt(0) != nullptr &&
      std::ranges::any_of(*callable_.policies, [](const Policy& policy) {
        return policy.kind == Kind::kKeeps || policy.kind == Kind::kKeepsLast;
      })) {
    NoteMayKeep(*callable_.runtime, state_, callable_.params[0].index);
  }
  Object* self = ObjectAt(0);
  while (Object* whole = PointsInto(*self)) self = whole;
  self_ = WeakHandle(self);
  shares_self_ = self != ObjectAt(0) || IsField(0);
  return absl::OkStatus();
}

absl::Status PolicyCall::Begin() {
  absl::Status status = Catch([&] {
    // An edge or a part that is yet to be traced would count as C++'s.
    callable_.runtime->TracePending();
    // A call that is refused keeps nothing. But keeping may run finalizers, so
    // it is checked again afterwards.
    absl::Status checked = FindStandIns();
    if (checked.ok()) checked = CheckAll();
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

std::vector<Object*> PolicyCall::EndedBy(const Policy& policy) const {
  if (policy.kind != Kind::kEnds && policy.kind != Kind::kEndsParts) return {};
  Object* object = ObjectAt(policy.position);
  if (object == nullptr) return {};
  External* external = External::Of(object);
  std::vector<Object*> named =
      WithEqualHandles(external != nullptr ? external->First() : *object);
  if (policy.kind == Kind::kEnds) return named;
  std::vector<Object*> parts;
  for (Object* whole : named) {
    Parts::ForEachDetachable(*whole, [&](Object& part) {
      External* second = External::Of(&part);
      if (second == nullptr || &second->First() == second) {
        return parts.push_back(&part);
      }
      Parts::ForEachDetachable(part,
                               [&](Object& own) { parts.push_back(&own); });
    });
    for (Object* value : ValuesPointingInto(*whole)) parts.push_back(value);
  }
  return parts;
}

void PolicyCall::KeepArguments() {
  begun_.reserve(callable_.policies->size());
  for (const Policy& policy : *callable_.policies) {
    if (policy.kind != Kind::kKeeps && policy.kind != Kind::kKeepsLast)
      continue;
    Object* kept = ObjectAt(policy.position);
    if (self_.get() == nullptr) return;
    if (kept != nullptr && kept != self_.get()) {
      const bool replaces = policy.kind == Kind::kKeepsLast && !shares_self_;
      KeepArgument(*self_.get(), *kept, replaces ? &policy : nullptr,
                   policy.kind == Kind::kKeepsLast, /*copies=*/false);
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
      if (External* external = External::Of(object))
        object = &external->First();
      Object* whole = PointsInto(*object);
      whole_of_argument_ =
          WeakHandle(whole != nullptr ? whole : Parts::WholeOf(*object));
    } else if (policy.kind == Kind::kReleases) {
      Keeping::SetLeaving(*object, self_.get());
    }
    // The count keeps this call's callbacks from putting one in a Ptr.
    for (Object* ended : EndedBy(policy)) {
      Relations& relations = Parts::Relate(*ended);
      const Object* whole =
          policy.kind == Kind::kEndsParts ? Parts::WholeOf(*ended) : nullptr;
      endings_.push_back({relations.self, WeakHandle(whole)});
      ++relations.endings;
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
    const Object* snapshot =
        kept.get() == nullptr ? nullptr : SnapshotIn(*self_.get(), *kept.get());
    Keeping::Release(*self_.get(), snapshot != nullptr ? snapshot : kept.get());
  }
}

// This comes first, so that self is no keeper of what the call also ends.
void PolicyCall::LetGo(bool succeeded) {
  if (std::exchange(has_let_go_, true)) return;
  for (const Policy& policy : *callable_.policies) {
    if (policy.kind == Kind::kReleases) Release(policy, succeeded);
    if (policy.kind == Kind::kKeepsLast && self_.get() != nullptr &&
        !shares_self_) {
      Keeping::Settle(*self_.get(), has_begun(policy), &policy, succeeded);
    }
  }
}

void PolicyCall::End(bool returned) {
  LetGo(returned && !has_error_status_);
  for (const Policy& policy : *callable_.policies) {
    if (policy.is_for_result()) continue;
    Object* object = ObjectAt(policy.position);
    if (object == nullptr || policy.kind != Kind::kAdopts ||
        !has_error_status_ || !has_begun(policy))
      continue;
    Parts::Disown(*object);
    // A unique_ptr has taken it all the same.
    External* external = External::Of(object);
    if (external != nullptr && external->owner() == nullptr) external->Leave();
  }
  if (!has_error_status_) ApplyEndings(/*to_objects=*/true);
}

void PolicyCall::EndBeforeResults() {
  LetGo(true);
  ApplyEndings(/*to_objects=*/false);
}

void PolicyCall::ApplyEndings(bool to_objects) {
  for (Ending& ending : endings_) {
    if (!to_objects && StandIn::Of(ending.object.get()) == nullptr) continue;
    const WeakHandle handle = std::exchange(ending.object, WeakHandle());
    Object* object = handle.get();
    if (object == nullptr) continue;
    const absl::Cleanup uncount = [&] {
      if (handle.get() != nullptr) --Parts::Relate(*object).endings;
    };
    const Object* whole = ending.whole.get();
    if (whole == nullptr || Parts::WholeOf(*object) == whole)
      EndObject(*object);
  }
}

void KeepArgument(Object& keeper, Object& kept, const void* slot, bool once,
                  bool copies) {
  const Hold hold(keeper);
  const Ptr<Object> snapshot = SnapshotOf(kept, /*and_value=*/true);
  if (snapshot && !copies) Keeping::Keep(*snapshot, kept, nullptr);
  if (hold.object_ended()) return;
  if (snapshot) return Keeping::Keep(keeper, *snapshot, slot);
  if (slot == nullptr && once &&
      std::ranges::count(Keeping::DirectKeepersOf(kept), &keeper) != 0)
    return;
  Keeping::Keep(keeper, kept, slot);
}

}  // namespace ahu::internal
