// Runs misuse.lua, which calls whatever is bound with whatever is wrong.

#ifndef AHU_TESTS_SAFETY_MISUSE_H_
#define AHU_TESTS_SAFETY_MISUSE_H_

#include <string_view>

#include "absl/status/status.h"
#include "ahu/tests/safety/arena.h"

namespace ahu::specimens {

// Runs `script` in a new runtime that has the specimens, Lua's libraries and
// the globals of misuse.lua, and closes the runtime. Fails if the script does,
// the runtime no longer works, or anything leaks. The working directory must be
// the root of the repository.
absl::Status RunMisuse(std::string_view script, int edition = 1);

// The same for the operations that `bytes` encode. Any bytes will do. The first
// chooses the edition. An arena makes the run faster, and ASan's report poorer.
absl::Status RunOperations(std::string_view bytes, Arena* arena = nullptr);

}  // namespace ahu::specimens

#endif  // AHU_TESTS_SAFETY_MISUSE_H_
