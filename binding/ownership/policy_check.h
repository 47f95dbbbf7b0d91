// Internal. Adds a policy to a function, if it can apply there.

#ifndef AHU_BINDING_OWNERSHIP_POLICY_CHECK_H_
#define AHU_BINDING_OWNERSHIP_POLICY_CHECK_H_

#include <string>

#include "absl/status/status.h"
#include "ahu/binding/state/callable.h"
#include "ahu/binding/types/policy.h"

namespace ahu::internal {

absl::Status AddPolicy(Callable& callable, Policy policy);

// As the binding spelled it: "Keeps(1)".
std::string PolicyName(const Policy& policy);

// As policies see it: an operator's first operand is self, if it is of the
// class.
bool HasSelf(const Callable& callable);

}  // namespace ahu::internal

#endif  // AHU_BINDING_OWNERSHIP_POLICY_CHECK_H_
