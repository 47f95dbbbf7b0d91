// The specimens that do not derive from Object. See specimens.h.

#ifndef AHU_TESTS_SAFETY_EXTERNAL_SPECIMENS_H_
#define AHU_TESTS_SAFETY_EXTERNAL_SPECIMENS_H_

#include "absl/status/status.h"
#include "ahu/binding/runtime.h"

namespace ahu::specimens {

// Their share of Register().
absl::Status RegisterExternals(Runtime& lua);

}  // namespace ahu::specimens

#endif  // AHU_TESTS_SAFETY_EXTERNAL_SPECIMENS_H_
