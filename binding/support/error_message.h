// Internal. Turns any Lua error value into a brief message with a traceback.
//
// A string stands for itself, and so does the result of a __tostring. Other
// values are described, a table by its first few raw fields:
//
//   error({code = 3, message = "x"})   x (error object: {code = 3})
//   error({})                          error object is a table: {}
//   error(nil)                         error object is nil
//
// The message and the traceback each pass through BriefMessage. A message that
// has a traceback already gets no second one.

#ifndef AHU_BINDING_SUPPORT_ERROR_MESSAGE_H_
#define AHU_BINDING_SUPPORT_ERROR_MESSAGE_H_

#include "ahu/refs/lua.h"

namespace ahu::internal {

// A message handler for lua_pcall. Lua calls no handler for a memory error.
int AddTraceback(lua_State* state);
// For another handler: pushes what that one would make of the value at `error`.
// [-0, +1, m]
void PushReport(lua_State* state, int error);

// Pushes the error value of a `coroutine` that has just failed in lua_resume,
// and leaves it in place too. Needs two free stack slots. [-0, +1, -]
void PushErrorOf(lua_State* state, lua_State* coroutine);
// The same for its message. May run a __tostring. [-0, +1, m]
void PushCoroutineError(lua_State* state, lua_State* coroutine);

}  // namespace ahu::internal

#endif  // AHU_BINDING_SUPPORT_ERROR_MESSAGE_H_
