#include "ahu/binding/ownership/policy_check.h"

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "ahu/binding/state/bound_class.h"
#include "ahu/binding/types/type_info.h"

namespace ahu::internal {

namespace {

using Kind = Policy::Kind;

// Whether it may hold an instance, or with `objects_only`, one with an
// identity.
bool HoldsInstance(const TypeInfo& type, bool objects_only) {
  if (type.kind == TypeKind::kInstance)
    return !objects_only || type.descriptor->is_object();
  // A Converter of the user's may write anything.
  return type.kind == TypeKind::kNamed ||
         (type.kind != TypeKind::kFunction &&
          std::any_of(type.parts, type.parts + type.part_count,
                      [&](const TypeInfo* part) {
                        return HoldsInstance(*part, objects_only);
                      }));
}

bool ConstructsValue(const Callable& callable) {
  return callable.role == Role::kConstructor &&
         !callable.owner->descriptor->is_object();
}

// The functions below return what is wrong, or null.

const char* CheckSelf(const Callable& callable) {
  if (ConstructsValue(callable))
    return "a value's constructor can only keep its arguments";
  return HasSelf(callable) || callable.role == Role::kConstructor
             ? nullptr
             : "the function has no self";
}

// Finds the policy's position, too.
const char* CheckArgument(const Callable& callable, Policy& policy) {
  if (policy.argument == 0 && !HasSelf(callable)) {
    return "the function has no self, and arguments count from 1";
  }
  if (policy.argument == 0 && policy.involves_self()) {
    return "it needs an argument other than self";
  }
  policy.position =
      static_cast<std::size_t>(policy.argument) - (HasSelf(callable) ? 0 : 1);
  if (policy.argument < 0 || policy.position >= callable.params.size()) {
    return "there is no such argument";
  }
  const Parameter& param = callable.params[policy.position];
  if (param.type.kind != TypeKind::kInstance) {
    return "that argument is not a pointer or a reference to a bound class";
  }
  if (param.type.takes && policy.kind != Kind::kAdopts)
    return "a unique_ptr takes its instance from Lua";
  if (policy.kind != Kind::kAdopts) return nullptr;
  if (!param.type.descriptor->is_object())
    return "a value lives in its userdata, so it cannot be adopted";
  if (param.type.retains)
    return "a Ptr shares its object; adopt a raw pointer or a reference";
  return nullptr;
}

bool Conflict(const Policy& a, const Policy& b) {
  if (a.is_for_result() || b.is_for_result()) {
    return a.is_for_result() && b.is_for_result();
  }
  const auto takes_over = [](const Policy& policy) {
    return policy.kind == Kind::kAdopts || policy.kind == Kind::kEnds;
  };
  const auto keeps = [](const Policy& policy) {
    return policy.kind == Kind::kKeeps || policy.kind == Kind::kKeepsLast ||
           policy.kind == Kind::kResultKeeps;
  };
  return a.argument == b.argument &&
         (a.kind == b.kind || (takes_over(a) && takes_over(b)) ||
          (a.kind == Kind::kEnds && keeps(b)) ||
          (b.kind == Kind::kEnds && keeps(a)));
}

const char* Check(const Callable& callable, Policy& policy) {
  if ((policy.is_for_result() || policy.kind == Kind::kResultKeeps) &&
      !HoldsInstance(*callable.result, policy.kind == Kind::kReturnsOwned)) {
    return policy.kind == Kind::kReturnsOwned
               ? "the result holds no Object or external instance"
               : "the result holds no instance of a bound class";
  }
  const char* problem = policy.involves_self() ? CheckSelf(callable) : nullptr;
  if (problem != nullptr || !policy.names_argument()) return problem;
  return CheckArgument(callable, policy);
}

}  // namespace

bool HasSelf(const Callable& callable) {
  if (callable.role != Role::kOperator || callable.params.empty())
    return callable.has_self;
  const TypeInfo& first = callable.params[0].type;
  return first.kind == TypeKind::kInstance &&
         first.descriptor == callable.owner->descriptor;
}

absl::Status AddPolicy(Callable& callable, Policy policy) {
  const auto refuse = [&](const std::string& problem) {
    return absl::InvalidArgumentError(
        absl::StrCat(PolicyName(policy), " cannot apply: ", problem));
  };
  // A value has no self until its constructor has returned it.
  if (ConstructsValue(callable) &&
      (policy.kind == Kind::kKeeps || policy.kind == Kind::kKeepsLast)) {
    policy.kind = Kind::kResultKeeps;
  }
  if (const char* problem = Check(callable, policy)) return refuse(problem);
  std::vector<Policy> policies;
  if (callable.policies != nullptr) policies = *callable.policies;
  for (const Policy& earlier : policies) {
    if (Conflict(earlier, policy)) {
      return refuse(
          absl::StrCat("the function has ", PolicyName(earlier), " already"));
    }
  }
  policies.push_back(policy);
  callable.policies =
      std::make_shared<std::vector<Policy>>(std::move(policies));
  return absl::OkStatus();
}

std::string PolicyName(const Policy& policy) {
  constexpr const char* kNames[] = {
      "ReturnsPart", "ReturnsSibling", "ReturnsStatic", "ReturnsOwned",
      "Adopts",      "Ends",           "EndsParts",     "Keeps",
      "KeepsLast",   "Releases",       "ResultKeeps"};
  static_assert(std::size(kNames) ==
                static_cast<std::size_t>(Kind::kResultKeeps) + 1);
  return absl::StrCat(
      kNames[static_cast<std::size_t>(policy.kind)], "(",
      policy.names_argument() ? absl::StrCat(policy.argument) : "", ")");
}

}  // namespace ahu::internal
