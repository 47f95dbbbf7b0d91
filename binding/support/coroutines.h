// Internal. Finds the coroutines of a state, of which Lua keeps no list.

#ifndef AHU_BINDING_SUPPORT_COROUTINES_H_
#define AHU_BINDING_SUPPORT_COROUTINES_H_

#include "absl/functional/function_ref.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// Whether the thread has a call in progress, and is not suspended or dead.
bool IsRunning(lua_State* thread);

// Visits each coroutine that can be reached from the registry or from the main
// thread's calls, through weak tables too. [-0, +0, m]
void ForEachCoroutine(lua_State* main,
                      absl::FunctionRef<void(lua_State*)> visit);

// Whether any thread has a call in progress, as one does that the host is
// resuming with lua_resume(). Takes time in proportion to the heap, and says no
// if it runs out of memory. [-0, +0, -]
bool IsAnyThreadRunning(lua_State* main);

}  // namespace ahu::internal

#endif  // AHU_BINDING_SUPPORT_COROUTINES_H_
