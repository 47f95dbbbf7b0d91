// Internal. What surrounds any Lua code that C++ runs: the checks before it,
// and the limits on it.

#ifndef AHU_BINDING_CONVERT_ENTERING_LUA_H_
#define AHU_BINDING_CONVERT_ENTERING_LUA_H_

#include <algorithm>
#include <cstdint>
#include <utility>

#include "absl/status/status.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

// The free stack slots that Ahu's own work on a thread needs.
inline constexpr int kCallSlots = 20;

// Puts a thread's stack back as it was.
class StackGuard {
 public:
  explicit StackGuard(lua_State* state)
      : state_(state), top_(lua_gettop(state)) {}
  StackGuard(const StackGuard&) = delete;
  StackGuard& operator=(const StackGuard&) = delete;
  ~StackGuard() { lua_settop(state_, top_); }

  lua_State* state() const { return state_; }
  int top() const { return top_; }

 private:
  lua_State* state_;
  int top_;
};

// Why Lua cannot be entered now, if it cannot: the runtime has closed, which a
// null `runtime` means too, or calls are nested too deeply. Reserves
// kCallSlots on `state`, or else on the main thread.
inline absl::Status CheckCanCall(RuntimeState* runtime,
                                 lua_State* state = nullptr);

// Sets the Origin for as long as it lasts.
class ScopedOrigin {
 public:
  ScopedOrigin(RuntimeState& runtime, Origin origin)
      : origin_(runtime.calls().origin),
        outer_(std::exchange(origin_, origin)) {}
  ScopedOrigin(const ScopedOrigin&) = delete;
  ScopedOrigin& operator=(const ScopedOrigin&) = delete;
  ~ScopedOrigin() { origin_ = outer_; }

 private:
  Origin& origin_;
  Origin outer_;
};

// Spans one lua_pcall() or lua_resume(), and applies the limits to it.
class Running {
 public:
  explicit Running(RuntimeState& runtime, lua_State* coroutine = nullptr);
  Running(const Running&) = delete;
  Running& operator=(const Running&) = delete;
  ~Running();

  // The limit that ended the call with `lua_status`, if one did.
  absl::Status LimitReached(int lua_status) const;

 private:
  RuntimeState& runtime_;
  BodyRequest* outer_request_;
};

// Not a local's address, which a sanitizer may move off the stack.
inline std::uintptr_t CurrentFrame() {
  return reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
}

inline bool IsNestedTooDeeply(RuntimeState& runtime) {
  const CallState& calls = runtime.calls();
  if (calls.depth == 0) return false;
  const std::uintptr_t frame = CurrentFrame();
  const std::uintptr_t used = std::max(frame, calls.outermost_frame) -
                              std::min(frame, calls.outermost_frame);
  return calls.depth >= runtime.options().max_call_depth ||
         used > runtime.options().max_native_stack;
}

[[gnu::cold]] absl::Status NestingError(RuntimeState& runtime);

inline absl::Status CheckCanCall(RuntimeState* runtime, lua_State* state) {
  if (runtime == nullptr) return RuntimeClosed();
  runtime->DebugCheckThread();
  if (state == nullptr) state = runtime->main();
  if (lua_checkstack(state, kCallSlots) == 0) return StackExhausted();
  return IsNestedTooDeeply(*runtime) ? NestingError(*runtime)
                                     : absl::OkStatus();
}

inline Running::Running(RuntimeState& runtime, lua_State* coroutine)
    : runtime_(runtime),
      outer_request_(std::exchange(runtime.calls().body_request, nullptr)) {
  runtime.SettleRescues();  // Before a script can change what they reach.
  if (++runtime.calls().depth > 1) return;
  runtime.calls().outermost_frame = CurrentFrame();
  runtime.limits().BeginCall(coroutine);
}

inline Running::~Running() {
  runtime_.calls().body_request = outer_request_;
  if (--runtime_.calls().depth == 0) runtime_.limits().EndCall();
}

inline absl::Status Running::LimitReached(int lua_status) const {
  const Limits& limits = runtime_.limits();
  if (lua_status == LUA_OK && !limits.budget_spent()) return absl::OkStatus();
  return limits.Explain(lua_status);
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_CONVERT_ENTERING_LUA_H_
