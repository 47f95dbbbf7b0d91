#include "ahu/binding/to_lua/lua_call.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/support/error_message.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/core/objects/hold.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

constexpr std::string_view kAnonymous = "a Lua function";

// Reads the values from `first` to the top of the stack.
[[gnu::noinline]] absl::Status ReadResultsOf(RuntimeState& runtime, int first,
                                             ReadResults read,
                                             std::string_view callee) {
  lua_State* state = runtime.main();
  if (lua_checkstack(state, ReadScope::kWorkingSlots) == 0) {
    return StackExhausted();
  }
  return ReadValues(
      runtime, state, first, lua_gettop(state), read, [&](int number) {
        return absl::StrCat("bad result #", number, " from ",
                            callee == kAnonymous
                                ? std::string(callee)
                                : absl::StrCat("'", Brief(callee), "'"));
      });
}

// Calls the function above the message handler, which is at `handler`. Above
// the function are the first `arguments` arguments.
[[gnu::always_inline]] inline absl::Status CallPushed(
    RuntimeState& runtime, int handler, int arguments, WriteArguments write,
    ReadResults read, std::string_view callee) {
  lua_State* state = runtime.main();
  if (absl::Status status = PushValues(runtime, state, write, &arguments);
      !status.ok()) [[unlikely]] {
    return Prefixed(status, "cannot pass a value to Lua: ");
  }
  {
    const Running running(runtime);
    const int outcome = lua_pcall(state, arguments, LUA_MULTRET, handler);
    if (outcome != LUA_OK || runtime.limits().budget_spent()) [[unlikely]] {
      const absl::Status limit = running.LimitReached(outcome);
      return limit.ok() ? ErrorOnTop(state, outcome) : limit;
    }
  }
  if (read.TryTake(state, handler + 1)) return absl::OkStatus();
  return ReadResultsOf(runtime, handler + 1, read, callee);
}

// Converting makes calls, which Lua forbids on a suspended or dead coroutine.
lua_State* WorkerFor(const RuntimeState& runtime, lua_State* thread) {
  return lua_status(thread) == LUA_OK ? thread : runtime.main();
}

absl::Status EmptyFunction(bool was_set) {
  if (was_set) return RuntimeClosed();
  return absl::FailedPreconditionError(
      "ahu: attempt to call an empty function");
}

absl::Status CallEdge(const EdgeList& edges, std::size_t position,
                      WriteArguments write, ReadResults read) {
  auto* runtime = static_cast<RuntimeState*>(edges.StoreAt(position));
  if (runtime == nullptr) return EmptyFunction(position < edges.size());
  return CallLua(
      runtime,
      [&](lua_State* state) {
        return edges.PushAt(state, position) ? absl::OkStatus()
                                             : EmptyFunction(false);
      },
      write, read, kAnonymous);
}

}  // namespace

absl::Status ReadValues(RuntimeState& runtime, lua_State* state, int first,
                        int last, ReadResults read,
                        absl::FunctionRef<std::string(int)> subject) {
  std::optional<Running> running;
  ReadScope scope(runtime, state, last);
  scope.ShareOneBudget(running);
  return Catch(
      [&] {
        if (read.Take(scope.At(first))) {
          if (!scope.LostAnObject()) return absl::OkStatus();
          scope.NewFailure().problem = "an object in it has been destroyed";
        }
        const absl::Status& fatal = scope.failure().fatal;
        return absl::Status(
            fatal.ok() ? absl::StatusCode::kInvalidArgument : fatal.code(),
            absl::StrCat("ahu: ", subject(1 + scope.position()), " (",
                         scope.Describe(), ")"));
      },
      [](const absl::Status& thrown) { return Prefixed(thrown); });
}

absl::Status CallLua(RuntimeState* runtime,
                     absl::FunctionRef<absl::Status(lua_State*)> push,
                     WriteArguments write, ReadResults read,
                     std::string_view callee) {
  return Catch([&] {
    if (absl::Status status = CheckCanCall(runtime); !status.ok())
      return status;
    lua_State* state = runtime->main();
    const StackGuard guard(state);
    const int handler = guard.top() + 1;
    lua_pushcfunction(state, AddTraceback);
    if (absl::Status status = push(state); !status.ok()) return status;
    return CallPushed(*runtime, handler, lua_gettop(state) - handler - 1, write,
                      read, callee);
  });
}

absl::Status CallLua(RuntimeState* runtime, lua_CFunction function,
                     WriteArguments write, ReadResults read,
                     std::string_view callee) {
  return CallLua(
      runtime,
      [&](lua_State* state) {
        lua_pushcfunction(state, function);
        return absl::OkStatus();
      },
      write, read, callee);
}

[[gnu::flatten]] absl::Status CallFunction(const Ref& function,
                                           WriteArguments write,
                                           ReadResults read) {
  return Catch([&] {
    const Slot* slot = RefAccess::SlotOf(function);
    if (slot == nullptr || slot->page->store == nullptr) [[unlikely]] {
      return EmptyFunction(slot != nullptr);
    }
    RuntimeState& runtime = *static_cast<RuntimeState*>(slot->page->store);
    if (absl::Status status = CheckCanCall(&runtime); !status.ok())
      return status;
    lua_State* state = runtime.main();
    const StackGuard guard(state);
    const int page = guard.top() + 1;
    const int handler = page + 1;
    lua_rawgeti(state, LUA_REGISTRYINDEX, slot->weak);
    lua_pushcfunction(state, AddTraceback);
    lua_rawgeti(state, page, slot->index);
    return CallPushed(runtime, handler, 0, write, read, kAnonymous);
  });
}

absl::Status CallFunction(const EdgeList& callback, WriteArguments write,
                          ReadResults read) {
  return Catch([&] {
    const Hold hold = Hold::Of(callback.owner());
    return CallEdge(callback, 0, write, read);
  });
}

bool FireHandlers(const Handlers& handlers, WriteArguments write) {
  bool all_ok = true;
  Holds arguments;
  const auto write_again = [&](Writer& out) {
    if (AnyEnded(arguments)) return out.Fail("an argument has been destroyed");
    if (arguments.empty()) DeferredWriter::Of(out).HoldObjectsIn(arguments);
    write(out);
  };
  const absl::Status thrown = Catch([&] {
    handlers.ForEach([&](std::size_t position) {
      RuntimeState& runtime =
          *static_cast<RuntimeState*>(handlers.edges().StoreAt(position));
      const absl::Status status =
          CallEdge(handlers.edges(), position, write_again, kIgnoreResults);
      runtime.ReportError(status);
      all_ok = all_ok && status.ok();
    });
    return absl::OkStatus();
  });
  if (thrown.ok()) return all_ok;
  if (RefStore* store = handlers.edges().StoreAt(0)) {
    static_cast<RuntimeState*>(store)->ReportError(thrown);
  }
  return false;
}

void ReportErrorOf(const Ref& function, const absl::Status& error) {
  if (RuntimeState* runtime = RuntimeState::Of(function))
    runtime->ReportError(error);
}

absl::Status ReadStack(lua_State* state, int index, ReadResults read) {
  if (lua_checkstack(state, ReadScope::kWorkingSlots) == 0) {
    return StackExhausted();
  }
  RuntimeState* runtime = RuntimeState::From(state);
  if (runtime == nullptr) return NoRuntime();
  lua_State* worker = WorkerFor(*runtime, state);
  const StackGuard guard(worker);
  int first = lua_absindex(state, index);
  int last = lua_gettop(state);
  if (first < 0) last = first;  // An upvalue, or the registry.
  if (first < 0 || worker != state) {
    const int count = std::max(last - first + 1, 0);
    if (lua_checkstack(worker, count + ReadScope::kWorkingSlots) == 0) {
      return StackExhausted();
    }
    for (int source = first; source <= last; ++source) {
      lua_pushvalue(state, source);
      lua_xmove(state, worker, 1);
    }
    first = guard.top() + 1;
    last = guard.top() + count;
  }
  return ReadValues(*runtime, worker, first, last, read, [&](int number) {
    return absl::StrCat("bad value at stack index ", index + number - 1);
  });
}

absl::Status ReadHandle(const Ref& ref, ReadResults read) {
  return Catch([&] {
    RuntimeState* runtime = RuntimeState::Of(ref);
    if (runtime == nullptr) {
      return RefAccess::WasSet(ref)
                 ? RuntimeClosed()
                 : absl::FailedPreconditionError("ahu: the handle is empty");
    }
    lua_State* state = runtime->main();
    if (lua_checkstack(state, kCallSlots) == 0) return StackExhausted();
    const StackGuard guard(state);
    RefAccess::Push(state, ref);
    return ReadValues(*runtime, state, guard.top() + 1, guard.top() + 1, read,
                      [](int) { return "bad value"; });
  });
}

absl::Status WriteStack(lua_State* state, WriteArguments write) {
  if (lua_checkstack(state, DeferredWriter::kSlots) == 0)
    return StackExhausted();
  RuntimeState* runtime = RuntimeState::From(state);
  if (runtime == nullptr) return NoRuntime();
  lua_State* worker = WorkerFor(*runtime, state);
  if (lua_checkstack(worker, DeferredWriter::kSlots) == 0)
    return StackExhausted();
  const int top = lua_gettop(worker);
  absl::Status status = PushValues(*runtime, worker, write);
  const int count = lua_gettop(worker) - top;
  if (status.ok() && worker != state && lua_checkstack(state, count) == 0) {
    status = StackExhausted();
  }
  status.ok() ? lua_xmove(worker, state, count) : lua_settop(worker, top);
  return Prefixed(status, "cannot pass a value to Lua: ");
}

}  // namespace ahu::internal
