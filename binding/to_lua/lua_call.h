// Internal. The one way that C++ enters Lua code.

#ifndef AHU_BINDING_TO_LUA_LUA_CALL_H_
#define AHU_BINDING_TO_LUA_LUA_CALL_H_

#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "ahu/binding/calls.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/convert/entering_lua.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

inline constexpr auto NoArguments = [](Writer& /*out*/) {};

// Pushes the values that `write` gives. Needs DeferredWriter::kSlots free stack
// slots. On failure it may leave some. Adds their number to `count`, if that is
// given.
inline absl::Status PushValues(RuntimeState& runtime, lua_State* state,
                               WriteArguments write, int* count = nullptr) {
  return Catch([&] {
    DeferredWriter writer(runtime, state);
    write(writer);
    if (count != nullptr) *count += writer.size();
    return writer.Finish();
  });
}

// Reads the values from `first` to `last`. `subject` words the start of an
// error, given the failing value's number.
absl::Status ReadValues(RuntimeState& runtime, lua_State* state, int first,
                        int last, ReadResults read,
                        absl::FunctionRef<std::string(int)> subject);

// Calls, on the main thread, the function that `push` pushes, with any further
// values it pushes and then those of `write`. `callee` is for messages.
absl::Status CallLua(RuntimeState* runtime,
                     absl::FunctionRef<absl::Status(lua_State*)> push,
                     WriteArguments write, ReadResults read,
                     std::string_view callee);
// The same for one of Ahu's own functions.
absl::Status CallLua(RuntimeState* runtime, lua_CFunction function,
                     WriteArguments write, ReadResults read,
                     std::string_view callee);

}  // namespace ahu::internal

#endif  // AHU_BINDING_TO_LUA_LUA_CALL_H_
