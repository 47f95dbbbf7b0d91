// Internal. The LuaLS definitions of one class or enum.

#ifndef AHU_ADDONS_STUBS_CLASSES_H_
#define AHU_ADDONS_STUBS_CLASSES_H_

#include <string>

#include "ahu/addons/stubs/types.h"

namespace ahu::internal {

// `path` is where scripts find the class table, or empty if no global leads to
// it. Needs three free slots on the main thread's stack.
std::string ClassStub(const BoundClass& type, const std::string& path,
                      StubTypes& types);

}  // namespace ahu::internal

#endif  // AHU_ADDONS_STUBS_CLASSES_H_
