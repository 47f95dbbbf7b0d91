// Internal. The paths that a call from Lua takes to a C++ function.
//
// The fast path (fast_path.h) is for functions that take only scalars and
// instances, which it reads straight off the stack. The general path
// (arguments.cc) reads those in the same way, and also runs converters, applies
// policies and words the errors. A call with a wrong argument starts over
// there.

#ifndef AHU_BINDING_FROM_LUA_DISPATCH_H_
#define AHU_BINDING_FROM_LUA_DISPATCH_H_

#include <memory>

#include "ahu/binding/state/callable.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

using Runner = int (*)(lua_State* state, Callable& callable);

// Makes a finished callable, and its overloads, ready to run in `runtime`.
void Prepare(Callable& callable, RuntimeState& runtime);

// Whether it is the constructor of an Object.
bool MakesObject(const Callable& callable);
// Whether the fast path can run it, leaving aside any overloads.
bool IsFast(const Callable& callable);
// What nil is as `param`, on the fast path.
Argument NoArgument(Callable& callable, const Parameter& param);

// Runners for the general path, and for a choice among overloads.
[[gnu::noinline]] int RunGeneral(lua_State* state, Callable& callable);
int RunOverloads(lua_State* state, Callable& callable);
// The first of these, but it declines arguments that do not fit.
int TryGeneral(lua_State* state, Callable& callable);

// Sees a call through from its outcome: starts a declined one over on the
// general path, pushes a pending result, raises or yields. Call it from a C
// function that has no destructor pending. Returns the number of results.
[[gnu::always_inline]] inline int FinishCall(lua_State* state,
                                             Callable& callable, int outcome) {
  if (outcome >= 0) [[likely]] {
    return outcome;
  }
  if (outcome == kDeclined) outcome = RunGeneral(state, callable);
  if (outcome != kPending) return Finish(state, outcome);
  callable.runtime->pending_result().Push(state);
  return 1;
}

// Makes a whole call, from such a function.
inline int Run(lua_State* state, Callable& callable) {
  return FinishCall(state, callable, callable.run(state, callable));
}

// Pushes the Lua function for a callable that lives as long as its
// RuntimeState.
// [-0, +1, m]
void PushCallable(lua_State* state, Callable& callable);

// As a callable's `run`, but never declines.
int RunAnyPath(lua_State* state, Callable& callable);

// Whether the values on the stack would do for a call.
bool AnyOverloadFits(lua_State* state,
                     const std::shared_ptr<Callable>& callable);

// Pushes the object that a constructor made, and drops its one count.
int ReturnCreated(lua_State* state, const Callable& callable, Object* object);

}  // namespace ahu::internal

#endif  // AHU_BINDING_FROM_LUA_DISPATCH_H_
