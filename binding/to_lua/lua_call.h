// Internal. The one way that C++ enters Lua code.

#ifndef AHU_BINDING_TO_LUA_LUA_CALL_H_
#define AHU_BINDING_TO_LUA_LUA_CALL_H_

#include <optional>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "ahu/binding/calls.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/convert/entering_lua.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/to_lua/script_errors.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

inline constexpr auto NoArguments = [](Writer& /*out*/) {};
inline constexpr auto NoName = [] { return std::nullopt; };

// Pushes the values that `write` gives. Needs DeferredWriter::kSlots free stack
// slots. On failure it may leave some. Adds their number to `count`, if that is
// given.
absl::Status PushValues(RuntimeState& runtime, lua_State* state,
                        WriteArguments write, int* count = nullptr);

// The same, directly if it can, for values whose error goes to the host. `top`
// is the top of the stack.
absl::Status WriteForHost(RuntimeState& runtime, lua_State* state, int top,
                          WriteArguments write, int& count);
[[gnu::always_inline]] inline absl::Status PushForHost(RuntimeState& runtime,
                                                       lua_State* state,
                                                       int top,
                                                       WriteArguments write,
                                                       int& count) {
  if (!write.is_direct() || !write.PushDirectly({state, runtime.keys()})) {
    return WriteForHost(runtime, state, top, write, count);
  }
  count += write.direct_count();
  return absl::OkStatus();
}

// Reads the values from `first` to `last`. `subject` words the start of an
// error, given the failing value's number.
absl::Status ReadValues(RuntimeState& runtime, lua_State* state, int first,
                        int last, ReadResults read,
                        absl::FunctionRef<std::string(int)> subject);

// One call, on a thread for which CheckCanCall() has just passed. Make this,
// push the function and any leading arguments, and then Finish(). It never
// throws, and puts the stack back as it was.
class LuaCall {
 public:
  LuaCall(RuntimeState& runtime, lua_State* state)
      : runtime_(runtime), guard_(state) {
    lua_pushcfunction(state, HandleScriptError);
  }

  // The stack index of the first value pushed.
  int base() const { return guard_.top() + 2; }

  // Calls the function at `function`, with the `pushed` values above it and
  // then those of `write`. `callee` gives its name, if a message needs that.
  template <class Name>
  [[gnu::always_inline]] absl::Status Finish(int function, int pushed,
                                             WriteArguments write,
                                             ReadResults read, Name callee) {
    if (absl::Status status = PushForHost(runtime_, guard_.state(),
                                          function + pushed, write, pushed);
        !status.ok()) [[unlikely]] {
      return status;
    }
    return Finish(function, pushed, read, callee);
  }

  // The same once all the arguments are there.
  template <class Name>
  [[gnu::always_inline]] absl::Status Finish(int function, int arguments,
                                             ReadResults read, Name callee) {
    lua_State* state = guard_.state();
    {
      const Running running(runtime_, state);
      const int outcome = lua_pcall(
          state, arguments, read.is_ignored() ? 0 : LUA_MULTRET, base() - 1);
      if (outcome != LUA_OK || runtime_.limits().budget_spent()) [[unlikely]] {
        return FailureOfCall(runtime_, state, outcome);
      }
    }
    if (read.is_ignored() ||
        (read.is_direct() &&
         read.TakeDirectly(state, function, lua_type(state, function)))) {
      return absl::OkStatus();
    }
    return ReadResultsOf(runtime_, state, function, read, callee());
  }

 private:
  // Reads the values from `first` to the top of the stack.
  static absl::Status ReadResultsOf(RuntimeState& runtime, lua_State* state,
                                    int first, ReadResults read,
                                    std::optional<std::string_view> callee);

  RuntimeState& runtime_;
  StackGuard guard_;
};

// Calls the function that `push` pushes, with any further values it pushes and
// then those of `write`. `callee` is for messages.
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
