// The one function through which ahu_lua_test and ahu_lua_stubs learn of a
// project's bindings. Define it in a library, and put that in their `deps`:
//
//   absl::Status ahu::SetUpBindings(ahu::Runtime& lua) {
//     return lua.Register<Sprite, Clock>();
//   }

#ifndef AHU_ADDONS_SET_UP_H_
#define AHU_ADDONS_SET_UP_H_

#include "absl/status/status.h"

namespace ahu {

class Runtime;

// Called once for each fresh runtime.
absl::Status SetUpBindings(Runtime& lua);

}  // namespace ahu

#endif  // AHU_ADDONS_SET_UP_H_
