// Internal. The two fences between Lua's errors and C++'s: Protect() stops a
// Lua error, and Catch() stops an exception. Nothing here throws, even with no
// memory left to word an error.

#ifndef AHU_REFS_STORE_PROTECT_H_
#define AHU_REFS_STORE_PROTECT_H_

#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

struct lua_State;

namespace ahu::internal {

// Runs `body` in a Lua frame of its own, where the `arguments` values on top
// of the stack are at 1..arguments and LUA_MINSTACK more slots are free. Keeps
// the `results` values it leaves on top, or nothing if it raises. `body` must
// have no destructor pending when it raises. No finalizer or hook runs before
// it does. [-arguments, +(results|0), -]
absl::Status Protect(lua_State* state, int arguments, int results,
                     absl::FunctionRef<void()> body);

// The error on top of the stack, from a call that ended in `lua_status`.
absl::Status ErrorOnTop(lua_State* state, int lua_status);

// For a lua_checkstack() that said no.
absl::Status StackExhausted();

// Describes the exception being handled. Call it from a catch block.
absl::Status CurrentException();

// Returns body(), or recover(status) if it throws. `body` must not raise a Lua
// error: in a Lua built as C++, that is an exception too.
template <class Body, class Recover>
auto Catch(Body&& body, [[maybe_unused]] Recover&& recover) {
#ifdef __cpp_exceptions
  try {
    return std::forward<Body>(body)();
  } catch (...) {
    return std::forward<Recover>(recover)(CurrentException());
  }
#else
  return std::forward<Body>(body)();
#endif
}

// The same for a body that returns a Status or a StatusOr.
template <class Body>
auto Catch(Body&& body) {
  return Catch(std::forward<Body>(body),
               [](absl::Status status) -> decltype(body()) { return status; });
}

}  // namespace ahu::internal

#endif  // AHU_REFS_STORE_PROTECT_H_
