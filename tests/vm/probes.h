// Bound classes with every kind of member that the VM path knows, and with
// their near misses.

#ifndef AHU_TESTS_VM_PROBES_H_
#define AHU_TESTS_VM_PROBES_H_

#include "absl/status/status.h"
#include "ahu/ahu.h"

namespace ahu::probes {

// Registers the classes and functions as globals.
absl::Status Register(Runtime& lua);

}  // namespace ahu::probes

#endif  // AHU_TESTS_VM_PROBES_H_
