// Internal. The classes that every runtime starts with, and does not publish:
// Object, with pin(), unpin() and setFinalizer(), and FunctionObject.

#ifndef AHU_BINDING_RUNTIME_OWN_CLASSES_H_
#define AHU_BINDING_RUNTIME_OWN_CLASSES_H_

#include "absl/status/status.h"

namespace ahu::internal {

class RuntimeState;

absl::Status RegisterOwnClasses(RuntimeState& runtime);

}  // namespace ahu::internal

#endif  // AHU_BINDING_RUNTIME_OWN_CLASSES_H_
