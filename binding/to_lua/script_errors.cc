#include "ahu/binding/to_lua/script_errors.h"

#include <optional>
#include <string_view>
#include <utility>

#include "ahu/binding/state/callable.h"
#include "ahu/binding/support/call_stack.h"
#include "ahu/binding/support/error_message.h"
#include "ahu/binding/support/raise.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

constexpr int kRaisedValue = 1;

// Lua's own message has no line, and does not say which call is in the way.
void RewordYield(const RuntimeState& runtime, const Origin& origin,
                 lua_State* state) {
  if (state == runtime.main() || lua_type(state, kRaisedValue) != LUA_TSTRING) {
    return;
  }
  const std::string_view message = StringAt(state, kRaisedValue);
  const char* advice = &kCannotYieldHere[sizeof("ahu:")];
  const bool has_advice = message.ends_with(advice);
  if (!has_advice && message != "attempt to yield across a C-call boundary") {
    return;
  }
  const std::optional<ScriptLine> line = NearestScriptLine(state);
  luaL_where(state, line.has_value() ? line->level : 0);
  lua_pushliteral(state, "ahu: cannot yield across a C++ call");
  if (origin.function != nullptr) {
    lua_pushfstring(state, " ('%s' is waiting for this function to return)",
                    origin.function->name.c_str());
  }
  if (has_advice) lua_pushfstring(state, "; %s", advice);
  lua_concat(state, lua_gettop(state) - kRaisedValue);
  lua_replace(state, kRaisedValue);
}

}  // namespace

int HandleScriptError(lua_State* state) {
  lua_settop(state, kRaisedValue);
  if (RuntimeState* runtime = RuntimeState::From(state)) {
    ErrorObjects& errors = runtime->error_objects();
    errors.NoteRaised(state, kRaisedValue);
    if (errors.PushEarlierReport(state, kRaisedValue, state, 1)) return 1;
    RewordYield(*runtime, runtime->calls().origin, state);
  }
  return AddTraceback(state);
}

absl::Status FailureOfCall(RuntimeState& runtime, lua_State* state,
                           int lua_status) {
  Ref object = runtime.error_objects().TakeRaised();
  absl::Status error =
      Catch([&] { return runtime.limits().Explain(lua_status); });
  if (!error.ok()) return error;
  error = ErrorOnTop(state, lua_status);
  // For any other, the handler has not run or has not finished.
  if (lua_status == LUA_ERRRUN) {
    runtime.error_objects().Attach(error, std::move(object));
  }
  return error;
}

absl::Status FailureOfCoroutine(RuntimeState& runtime, lua_State* state,
                                lua_State* coroutine, int lua_status) {
  ErrorObjects& errors = runtime.error_objects();
  absl::Status error = Protect(state, 0, 1, [&] {
    PushErrorOf(state, coroutine);
    errors.NoteRaised(state, kRaisedValue);
    if (!errors.PushEarlierReport(state, kRaisedValue, coroutine, 0)) {
      PushCoroutineError(state, coroutine);
    }
  });
  Ref object = errors.TakeRaised();
  if (!error.ok()) return error;
  error = ErrorOnTop(state, lua_status);
  lua_pop(state, 1);
  errors.Attach(error, std::move(object));
  return error;
}

}  // namespace ahu::internal
