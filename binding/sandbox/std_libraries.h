// Internal. Opens Lua's standard libraries, whole or as a sandbox.
//
// A sandbox is only as sound as the Lua beneath it, so run untrusted scripts on
// the latest 5.4 release. On 5.4.4 the sandbox bounds the nesting of
// coroutine.close, with which a script can otherwise overflow the C stack.

#ifndef AHU_BINDING_SANDBOX_STD_LIBRARIES_H_
#define AHU_BINDING_SANDBOX_STD_LIBRARIES_H_

#include "ahu/binding/options.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// Opens `libraries` in a new state. It is no way to take libraries from a
// state that scripts have used: they may have kept the functions. [-0, +0, m]
void OpenLibraries(lua_State* state, Libraries libraries);

}  // namespace ahu::internal

#endif  // AHU_BINDING_SANDBOX_STD_LIBRARIES_H_
