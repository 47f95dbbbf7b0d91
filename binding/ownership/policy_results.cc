// The policies that speak of a call's results.

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/externals/external.h"
#include "ahu/binding/externals/external_index.h"
#include "ahu/binding/ownership/policy_call.h"
#include "ahu/binding/ownership/value_whole.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/outcome_codes.h"
#include "ahu/binding/support/raise.h"
#include "ahu/core/objects/lenders.h"
#include "ahu/core/objects/parts.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

namespace {

// How deep the tables nest that a result of this type is made of.
int DepthOf(const TypeInfo& type) {
  if (type.kind == TypeKind::kFunction || type.part_count == 0) return 0;
  int depth = 0;
  for (int part = 0; part < type.part_count; ++part)
    depth = std::max(depth, DepthOf(*type.parts[part]));
  const bool is_table =
      type.kind >= TypeKind::kSequence && type.kind <= TypeKind::kTuple;
  return depth + (is_table ? 1 : 0);
}

}  // namespace

bool PolicyCall::makes_result() const {
  return std::ranges::count(*callable_.policies, Policy::Kind::kResultKeeps,
                            &Policy::kind) != 0;
}

bool PolicyCall::IsFieldThatOwns(std::size_t position) const {
  return IsField(position) &&
         HasFinalizer(callable_.runtime->ClassOf(*HeaderAt(position)));
}

absl::Status PolicyCall::RefuseField(std::size_t position) const {
  return absl::FailedPreconditionError(
      absl::StrCat("a ", callable_.runtime->ClassOf(*HeaderAt(position)).name,
                   " that is a field cannot show a part that it owns; have it "
                   "hold an ahu::Ptr"));
}

// What only a stand-in knows of must not outlive the argument that showed it,
// so it is a part of that where there is no whole to be had.
absl::StatusOr<Object*> PolicyCall::WholeOfResult() const {
  Object* whole = whole_of_argument_.get();
  if (whole == nullptr) whole = ObjectAt(result_policy_->position);
  if (whole != nullptr) return whole;
  return absl::FailedPreconditionError("its whole has ended");
}

absl::Status PolicyCall::ClaimResult(Object& result) {
  using Kind = Policy::Kind;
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
  Object* whole = policy.kind == Kind::kReturnsSibling
                      ? whole_of_argument_.get()
                      : argument;
  if (policy.kind == Kind::kReturnsPart && IsFieldThatOwns(policy.position)) {
    const UserdataHeader& field = *HeaderAt(policy.position);
    if (!LiesIn(Access::IdentityOf(result).address, field.record->instance,
                callable_.runtime->ClassOf(field).spec->size)) {
      return RefuseField(policy.position);
    }
  }
  if (External::Of(&result) != nullptr) {
    const absl::StatusOr<Object*> found = WholeOfResult();
    if (found.ok() && !Parts::IsWithin(**found, result)) result.Lend(*found);
    return found.status();
  }
  if (whole != nullptr && !Parts::IsWithin(*whole, result)) {
    result.Lend(whole);
  } else if (!result.is_lent() || Lenders::AreTakenBy(result)) {
    Lenders::Add(result, argument);  // There is no whole to be had.
  }
  return absl::OkStatus();
}

int PolicyCall::TieResults(int outcome) {
  const bool may_point_into = has_result_policy() &&
                              result_policy_->names_argument() &&
                              MayHoldValues(*callable_.result);
  if (!may_point_into && !makes_result()) return outcome;
  absl::Status status;
  if (outcome == kPending) {
    status = Protect(state_, 0, 1,
                     [&] { callable_.runtime->pending_result().Push(state_); });
    outcome = 1;
  }
  const int count = outcome <= kYield ? kYield - outcome : outcome;
  const int top = lua_gettop(state_);
  for (int index = top - count + 1; index <= top && status.ok(); ++index) {
    status =
        Catch([&] { return TieWithin(index, DepthOf(*callable_.result)); });
    lua_settop(state_, top);
  }
  if (status.ok()) return outcome;

  // The result may live on in C++, with its pointers.
  for (const Policy& policy : *callable_.policies) {
    if (policy.kind == Policy::Kind::kResultKeeps &&
        ObjectAt(policy.position) != nullptr) {
      ExternalIndex::Of(*callable_.runtime)
          .KeepUntilClose(*ObjectAt(policy.position));
    }
  }
  return Fail(state_, absl::StrCat("bad result from '", callable_.name, "': "),
              status);
}

// No script has seen the tables yet, so nothing changes them meanwhile.
absl::Status PolicyCall::TieWithin(int index, int depth) {
  if (const UserdataHeader* header =
          callable_.runtime->classes().ToHeader(state_, index)) {
    return IsDead(*header) ? absl::OkStatus() : Tie(index, *header);
  }
  if (depth == 0 || !lua_istable(state_, index)) return absl::OkStatus();
  if (lua_checkstack(state_, 2) == 0) return StackExhausted();
  const int key = lua_gettop(state_) + 1;
  for (lua_pushnil(state_); lua_next(state_, index) != 0;
       lua_settop(state_, key)) {
    absl::Status status = TieWithin(key, depth - 1);
    if (status.ok()) status = TieWithin(key + 1, depth - 1);
    if (!status.ok()) return status;
  }
  return absl::OkStatus();
}

absl::Status PolicyCall::Tie(int index, const UserdataHeader& header) {
  bool is_new_value = (header.record->flags &
                       (InstanceRecord::kIsObject | InstanceRecord::kView |
                        InstanceRecord::kHasStandIn)) == 0;
  for (int argument = 1; argument <= passed_ && is_new_value; ++argument) {
    is_new_value = lua_rawequal(state_, argument, index) == 0;
  }
  for (const Policy& policy : *callable_.policies) {
    const bool points_into =
        is_new_value && &policy == result_policy_ && policy.names_argument();
    if (!points_into && (policy.kind != Policy::Kind::kResultKeeps ||
                         ObjectAt(policy.position) == nullptr))
      continue;
    const absl::StatusOr<Object*> result =
        WholeFor(*callable_.runtime, state_, index, StandInFor::kAll);
    if (!result.ok() || *result == nullptr) return result.status();
    NoteMayKeep(*callable_.runtime, state_, index);
    if (points_into) {
      if (policy.kind == Policy::Kind::kReturnsPart &&
          IsFieldThatOwns(policy.position)) {
        return RefuseField(policy.position);
      }
      const absl::StatusOr<Object*> whole = WholeOfResult();
      if (!whole.ok()) return whole.status();
      PointInto(**result, **whole);
    } else if (ObjectAt(policy.position) != *result) {
      KeepArgument(**result, *ObjectAt(policy.position), nullptr,
                   /*once=*/true, /*copies=*/true);
    }
  }
  return absl::OkStatus();
}

}  // namespace ahu::internal
