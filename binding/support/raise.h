// Internal. Raising errors from C functions without skipping a destructor.
//
// Code with destructors builds the message and returns an outcome. Only
// Finish(), called with none pending, raises.

#ifndef AHU_BINDING_SUPPORT_RAISE_H_
#define AHU_BINDING_SUPPORT_RAISE_H_

#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "ahu/binding/support/outcome_codes.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// The hint for `superInterface:method()`.
inline constexpr char kPassSelf[] =
    "; call a method of an interface table with '.', and pass self first";

inline constexpr char kCannotYieldHere[] =
    "ahu: this function yields, so call it from a coroutine, with no C++ call "
    "in between";

// Pushes "ahu: <problem>" and returns kRaise; or kOutOfMemory. [-0, +(1|0), -]
int Fail(lua_State* state, std::string_view problem);
// The same for "<context><message of status>". Lua's memory error stays one.
int Fail(lua_State* state, std::string_view context,
         const absl::Status& status);

// Raises, at the script's file and line, or yields.
[[noreturn]] void FinishOutcome(lua_State* state, int outcome);

// What a lua_CFunction returns, given a count of results or an outcome.
inline int Finish(lua_State* state, int outcome) {
  if (outcome < 0) [[unlikely]] {
    FinishOutcome(state, outcome);
  }
  return outcome;
}

// Raises the problem that `describe` returns.
[[noreturn]] void Raise(lua_State* state,
                        absl::FunctionRef<std::string()> describe);
// Raises if `body`, which must not itself raise, fails or throws.
void RaiseIfError(lua_State* state, absl::FunctionRef<absl::Status()> body);
[[noreturn]] void RaiseClosed(lua_State* state);

// The data of the running closure; see RuntimeState::PushClosure().
template <class T>
T& ClosureData(lua_State* state) {
  void* data = lua_touserdata(state, lua_upvalueindex(1));
  if (data == nullptr) [[unlikely]] {
    RaiseClosed(state);
  }
  return *static_cast<T*>(data);
}

// Gives a status Ahu's prefix, if it is an error and has none.
absl::Status Prefixed(const absl::Status& status,
                      std::string_view context = {});

// Whether the running C function was called as `value:name(...)`, and whether
// as `value.name(...)`.
bool CalledWithColon(lua_State* state);
bool CalledWithDot(lua_State* state);

// The value at `index`, which must be a string.
inline std::string_view StringAt(lua_State* state, int index) {
  std::size_t size = 0;
  const char* text = lua_tolstring(state, index, &size);
  return {text, size};
}

// Abseil's string_view may be a type of its own.
inline absl::string_view Piece(std::string_view text) {
  return {text.data(), text.size()};
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_SUPPORT_RAISE_H_
