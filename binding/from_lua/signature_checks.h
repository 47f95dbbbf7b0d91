// Internal. The mistakes in a signature that edition 2 reports when a function
// is bound: a default that does not fit its parameter, and overloads that a
// call cannot tell apart.

#ifndef AHU_BINDING_FROM_LUA_SIGNATURE_CHECKS_H_
#define AHU_BINDING_FROM_LUA_SIGNATURE_CHECKS_H_

#include <memory>

#include "absl/status/status.h"
#include "ahu/binding/state/callable.h"
#include "ahu/binding/state/runtime_state.h"

namespace ahu::internal {

// Checks a function and its overloads, if `callable` is not null. What depends
// on a class or enum that is not registered yet is put off. Runs no finalizer.
absl::Status CheckSignatures(RuntimeState& runtime,
                             const std::shared_ptr<Callable>& callable);

// Makes the checks that were put off, as far as they can be made now. Each
// function's mistake is reported once.
absl::Status CheckPostponedSignatures(RuntimeState& runtime);

}  // namespace ahu::internal

#endif  // AHU_BINDING_FROM_LUA_SIGNATURE_CHECKS_H_
