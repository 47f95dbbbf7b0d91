#include "ahu/binding/coroutine.h"

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/to_lua/lua_call.h"
#include "ahu/core/objects/hold.h"
#include "ahu/refs/store/protect.h"

namespace ahu {
namespace {

using internal::RefAccess;
using internal::RuntimeState;

enum class Phase { kSuspended, kActive, kDead };

Phase PhaseOf(const RuntimeState& runtime, lua_State* thread) {
  if (thread == runtime.main()) return Phase::kActive;
  if (lua_status(thread) == LUA_YIELD) return Phase::kSuspended;
  if (lua_status(thread) != LUA_OK) return Phase::kDead;
  lua_Debug frame;
  if (lua_getstack(thread, 0, &frame) != 0) return Phase::kActive;
  return lua_gettop(thread) == 0 ? Phase::kDead : Phase::kSuspended;
}

absl::Status CannotResume(const char* what) {
  return internal::Catch([&] {
    return absl::FailedPreconditionError(
        absl::StrCat("ahu: cannot resume ", what, " coroutine"));
  });
}

// Resumes with the top `count` values of `state`, and updates `count` to the
// number that it leaves on its own stack.
absl::Status Run(RuntimeState& runtime, lua_State* state, lua_State* thread,
                 int& count) {
  // This may run finalizers, which may resume the thread themselves.
  const internal::Running running(runtime, thread);
  const Phase phase = PhaseOf(runtime, thread);
  if (phase == Phase::kDead) return CannotResume("a dead");
  if (phase == Phase::kActive) return CannotResume("a running");
  if (lua_checkstack(thread, count) == 0) return internal::StackExhausted();
  lua_xmove(state, thread, count);
  const int outcome = [&] {
    const internal::ScopedOrigin origin(runtime, {thread});
    return lua_resume(thread, state, count, &count);
  }();
  const bool failed = outcome != LUA_OK && outcome != LUA_YIELD;
  absl::Status status = running.LimitReached(failed ? outcome : LUA_OK);
  if (!failed) {
    if (!status.ok()) lua_pop(thread, count);
    return status;
  }
  if (!status.ok()) return status;
  return FailureOfCoroutine(runtime, state, thread, outcome);
}

}  // namespace

absl::StatusOr<Coroutine> Coroutine::Create(const Ref& body) {
  return internal::Catch([&]() -> absl::StatusOr<Coroutine> {
    RuntimeState* runtime = RuntimeState::Of(body);
    if (!RefAccess::WasSet(body)) {
      return absl::InvalidArgumentError("ahu: a coroutine needs a function");
    }
    absl::Status status = CheckCanCall(runtime);
    if (!status.ok()) return status;
    lua_State* state = runtime->main();
    const internal::StackGuard guard(state);
    RefAccess::Push(state, body);
    status = internal::Protect(state, 1, 1, [&] {
      lua_State* thread = lua_newthread(state);
      lua_pushvalue(state, 1);
      lua_xmove(state, thread, 1);
    });
    if (!status.ok()) return status;
    absl::StatusOr<Ref> thread = RefAccess::Capture(*runtime, state, -1);
    if (!thread.ok()) return thread.status();
    return Coroutine(*std::move(thread));
  });
}

absl::Status Coroutine::ResumeWith(internal::WriteArguments write,
                                   internal::ReadResults read) const {
  return internal::Catch([&] {
    if (!RefAccess::WasSet(ref())) return CannotResume("an empty");
    RuntimeState* runtime = RuntimeState::Of(ref());
    if (runtime == nullptr) return internal::RuntimeClosed();
    lua_State* state = runtime->calling_thread();
    absl::Status status = CheckCanCall(runtime, state);
    if (!status.ok()) return status;
    const internal::StackGuard guard(state);
    // The thread stays on the stack, since the script may drop this handle.
    const int anchor = guard.top() + 1;
    RefAccess::Push(state, ref());
    lua_State* thread = lua_tothread(state, anchor);
    int count = 0;
    status = PushForHost(*runtime, state, anchor, write, count);
    if (status.ok()) status = Run(*runtime, state, thread, count);
    if (!status.ok()) return status;

    if (lua_checkstack(state, count + internal::kCallSlots) == 0) {
      lua_pop(thread, count);
      return internal::StackExhausted();
    }
    lua_xmove(thread, state, count);
    if (read.is_ignored() ||
        (read.is_direct() &&
         read.TakeDirectly(state, anchor + 1, lua_type(state, anchor + 1)))) {
      return status;
    }
    return ReadValues(
        *runtime, state, anchor + 1, anchor + count, read, [](int number) {
          return absl::StrCat("bad result #", number, " from a coroutine");
        });
  });
}

bool Coroutine::done() const {
  const RuntimeState* runtime = RuntimeState::Of(ref());
  if (runtime == nullptr) return true;
  lua_State* scratch = runtime->scratch();
  RefAccess::Push(scratch, ref());
  lua_State* thread = lua_tothread(scratch, 1);
  lua_settop(scratch, 0);
  return PhaseOf(*runtime, thread) == Phase::kDead;
}

absl::Status MemberCoroutine::ResumeWith(internal::WriteArguments write,
                                         internal::ReadResults read) const {
  return internal::Catch([&] {
    const internal::Hold hold = internal::Hold::Of(edges_.owner());
    const Coroutine root = get();
    if (*this && root.ref().empty()) {
      return absl::ResourceExhaustedError(
          "ahu: not enough memory to resume a coroutine");
    }
    return root.ResumeWith(write, read);
  });
}

bool MemberCoroutine::done() const {
  const auto* runtime = static_cast<RuntimeState*>(edges_.StoreAt(0));
  if (runtime == nullptr) return true;
  lua_State* scratch = runtime->scratch();
  edges_.PushAt(scratch, 0);
  lua_State* thread = lua_tothread(scratch, 1);
  lua_settop(scratch, 0);
  return thread == nullptr || PhaseOf(*runtime, thread) == Phase::kDead;
}

std::optional<internal::FoundCaller> Converter<internal::FoundCaller>::Read(
    Reader in) {
  internal::ReadScope& scope = internal::ReadScope::Of(in);
  lua_State* state = scope.state();
  absl::StatusOr<Ref> thread;
  if (lua_isyieldable(state) == 0) {
    thread = absl::FailedPreconditionError(internal::kCannotYieldHere);
  } else {
    const internal::StackGuard guard(state);
    lua_pushthread(state);
    thread = RefAccess::Capture(scope.runtime(), state, -1);
  }
  if (thread.ok()) return {{Coroutine(*std::move(thread))}};
  scope.NewFailure().fatal = thread.status();
  return std::nullopt;
}

std::optional<Coroutine> Converter<Coroutine>::Read(Reader in) {
  std::optional<Ref> ref = internal::ReadRef(in, LUA_TTHREAD);
  if (!ref.has_value()) return std::nullopt;
  return Coroutine(*std::move(ref));
}

}  // namespace ahu
