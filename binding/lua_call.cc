#include "ahu/binding/lua_call.h"

#include <algorithm>
#include <cstdint>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/error_message.h"
#include "ahu/binding/outcome.h"
#include "ahu/binding/read_scope.h"
#include "ahu/binding/tape.h"
#include "ahu/binding/text.h"
#include "ahu/core/hold.h"
#include "ahu/refs/protect.h"

namespace ahu::internal {
namespace {

constexpr std::string_view kAnonymous = "a Lua function";

// Not a local's address, which a sanitizer may move off the stack.
std::uintptr_t CurrentFrame() {
  return reinterpret_cast<std::uintptr_t>(__builtin_frame_address(0));
}

bool IsNestedTooDeeply(Vm& vm) {
  const CallState& calls = vm.calls();
  if (calls.depth == 0) return false;
  const std::uintptr_t frame = CurrentFrame();
  const std::uintptr_t used = std::max(frame, calls.outermost_frame) -
                              std::min(frame, calls.outermost_frame);
  return calls.depth >= vm.options().max_call_depth ||
         used > vm.options().max_native_stack;
}

[[gnu::cold]] absl::Status NestingError(Vm& vm) {
  const RuntimeOptions& options = vm.options();
  if (vm.calls().depth >= options.max_call_depth) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "ahu: calls between C++ and Lua nest deeper than the limit of ",
        options.max_call_depth, " (max_call_depth)"));
  }
  return absl::ResourceExhaustedError(absl::StrCat(
      "ahu: calls between C++ and Lua use more than the limit of ",
      options.max_native_stack, " bytes of C stack (max_native_stack)"));
}

// Reads the values from `first` to the top of the stack.
[[gnu::noinline]] absl::Status ReadResultsOf(Vm& vm, int first,
                                             ReadResults read,
                                             std::string_view callee) {
  lua_State* state = vm.main();
  if (lua_checkstack(state, ReadScope::kWorkingSlots) == 0) {
    return StackExhausted();
  }
  return ReadValues(vm, state, first, lua_gettop(state), read, [&](int number) {
    return absl::StrCat("bad result #", number, " from ",
                        callee == kAnonymous
                            ? std::string(callee)
                            : absl::StrCat("'", Brief(callee), "'"));
  });
}

// Calls the function above the message handler, which is at `handler`. Above
// the function are the first `arguments` arguments.
[[gnu::always_inline]] inline absl::Status CallPushed(Vm& vm, int handler,
                                                      int arguments,
                                                      WriteArguments write,
                                                      ReadResults read,
                                                      std::string_view callee) {
  lua_State* state = vm.main();
  if (absl::Status status = PushValues(vm, state, write, &arguments);
      !status.ok()) [[unlikely]] {
    return Prefixed(status, "cannot pass a value to Lua: ");
  }
  {
    const Running running(vm);
    const int outcome = lua_pcall(state, arguments, LUA_MULTRET, handler);
    if (outcome != LUA_OK || vm.limits().budget_spent()) [[unlikely]] {
      const absl::Status limit = running.LimitReached(outcome);
      return limit.ok() ? ErrorOnTop(state, outcome) : limit;
    }
  }
  if (read.TryTake(state, handler + 1)) return absl::OkStatus();
  return ReadResultsOf(vm, handler + 1, read, callee);
}

// Converting makes calls, which Lua forbids on a suspended or dead coroutine.
lua_State* WorkerFor(const Vm& vm, lua_State* thread) {
  return lua_status(thread) == LUA_OK ? thread : vm.main();
}

absl::Status EmptyFunction(bool was_set) {
  if (was_set) return RuntimeClosed();
  return absl::FailedPreconditionError(
      "ahu: attempt to call an empty function");
}

absl::Status CallEdge(const EdgeList& edges, std::size_t position,
                      WriteArguments write, ReadResults read) {
  auto* vm = static_cast<Vm*>(edges.StoreAt(position));
  if (vm == nullptr) return EmptyFunction(position < edges.size());
  return CallLua(
      vm,
      [&](lua_State* state) {
        return edges.PushAt(state, position) ? absl::OkStatus()
                                             : EmptyFunction(false);
      },
      write, read, kAnonymous);
}

}  // namespace

absl::Status CheckCanCall(Vm* vm) {
  if (vm == nullptr) return RuntimeClosed();
  vm->DebugCheckThread();
  if (lua_checkstack(vm->main(), kCallSlots) == 0) return StackExhausted();
  return IsNestedTooDeeply(*vm) ? NestingError(*vm) : absl::OkStatus();
}

Running::Running(Vm& vm, lua_State* coroutine)
    : vm_(vm), outer_request_(std::exchange(vm.calls().body_request, nullptr)) {
  vm.SettleRescues();  // Before a script can change what they reach.
  if (++vm.calls().depth > 1) return;
  vm.calls().outermost_frame = CurrentFrame();
  vm.limits().BeginCall(coroutine);
}

Running::~Running() {
  vm_.calls().body_request = outer_request_;
  if (--vm_.calls().depth == 0) vm_.limits().EndCall();
}

absl::Status Running::LimitReached(int lua_status) const {
  const Limits& limits = vm_.limits();
  if (lua_status == LUA_OK && !limits.budget_spent()) return absl::OkStatus();
  return limits.Explain(lua_status);
}

absl::Status ReadValues(Vm& vm, lua_State* state, int first, int last,
                        ReadResults read,
                        absl::FunctionRef<std::string(int)> subject) {
  ReadScope scope(vm, state, last);
  return Catch(
      [&] {
        if (read.Take(scope.At(first))) return absl::OkStatus();
        const absl::Status& fatal = scope.failure().fatal;
        return absl::Status(
            fatal.ok() ? absl::StatusCode::kInvalidArgument : fatal.code(),
            absl::StrCat("ahu: ", subject(1 + scope.position()), " (",
                         scope.Describe(), ")"));
      },
      [](const absl::Status& thrown) { return Prefixed(thrown); });
}

absl::Status CallLua(Vm* vm, absl::FunctionRef<absl::Status(lua_State*)> push,
                     WriteArguments write, ReadResults read,
                     std::string_view callee) {
  if (absl::Status status = CheckCanCall(vm); !status.ok()) return status;
  lua_State* state = vm->main();
  const StackGuard guard(state);
  const int handler = guard.top() + 1;
  lua_pushcfunction(state, AddTraceback);
  if (absl::Status status = push(state); !status.ok()) return status;
  return CallPushed(*vm, handler, lua_gettop(state) - handler - 1, write, read,
                    callee);
}

absl::Status CallLua(Vm* vm, lua_CFunction function, WriteArguments write,
                     ReadResults read, std::string_view callee) {
  return CallLua(
      vm,
      [&](lua_State* state) {
        lua_pushcfunction(state, function);
        return absl::OkStatus();
      },
      write, read, callee);
}

[[gnu::flatten]] absl::Status CallFunction(const Ref& function,
                                           WriteArguments write,
                                           ReadResults read) {
  const Slot* slot = RefAccess::SlotOf(function);
  if (slot == nullptr || slot->page->store == nullptr) [[unlikely]] {
    return EmptyFunction(slot != nullptr);
  }
  Vm& vm = *static_cast<Vm*>(slot->page->store);
  if (absl::Status status = CheckCanCall(&vm); !status.ok()) return status;
  lua_State* state = vm.main();
  const StackGuard guard(state);
  const int page = guard.top() + 1;
  const int handler = page + 1;
  lua_rawgeti(state, LUA_REGISTRYINDEX, slot->weak);
  lua_pushcfunction(state, AddTraceback);
  lua_rawgeti(state, page, slot->index);
  return CallPushed(vm, handler, 0, write, read, kAnonymous);
}

absl::Status CallFunction(const EdgeList& callback, WriteArguments write,
                          ReadResults read) {
  const Hold hold = Hold::Of(callback.owner());
  return CallEdge(callback, 0, write, read);
}

bool FireHandlers(const Handlers& handlers, WriteArguments write) {
  bool all_ok = true;
  Holds arguments;
  const auto write_again = [&](Writer& out) {
    if (AnyVoid(arguments)) return out.Fail("an argument has been destroyed");
    if (arguments.empty()) Tape::Of(out).HoldObjectsIn(arguments);
    write(out);
  };
  handlers.ForEach([&](std::size_t position) {
    Vm& vm = *static_cast<Vm*>(handlers.edges().StoreAt(position));
    const absl::Status status =
        CallEdge(handlers.edges(), position, write_again, kIgnoreResults);
    vm.ReportError(status);
    all_ok = all_ok && status.ok();
  });
  return all_ok;
}

void ReportErrorOf(const Ref& function, const absl::Status& error) {
  if (Vm* vm = Vm::Of(function)) vm->ReportError(error);
}

absl::Status ReadStack(lua_State* state, int index, ReadResults read) {
  if (lua_checkstack(state, ReadScope::kWorkingSlots) == 0) {
    return StackExhausted();
  }
  Vm* vm = Vm::From(state);
  if (vm == nullptr) return NoRuntime();
  lua_State* worker = WorkerFor(*vm, state);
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
  return ReadValues(*vm, worker, first, last, read, [&](int number) {
    return absl::StrCat("bad value at stack index ", index + number - 1);
  });
}

absl::Status ReadHandle(const Ref& ref, ReadResults read) {
  Vm* vm = Vm::Of(ref);
  if (vm == nullptr) {
    return RefAccess::WasSet(ref)
               ? RuntimeClosed()
               : absl::FailedPreconditionError("ahu: the handle is empty");
  }
  lua_State* state = vm->main();
  if (lua_checkstack(state, kCallSlots) == 0) return StackExhausted();
  const StackGuard guard(state);
  RefAccess::Push(state, ref);
  return ReadValues(*vm, state, guard.top() + 1, guard.top() + 1, read,
                    [](int) { return "bad value"; });
}

absl::Status WriteStack(lua_State* state, WriteArguments write) {
  if (lua_checkstack(state, Tape::kSlots) == 0) return StackExhausted();
  Vm* vm = Vm::From(state);
  if (vm == nullptr) return NoRuntime();
  lua_State* worker = WorkerFor(*vm, state);
  if (lua_checkstack(worker, Tape::kSlots) == 0) return StackExhausted();
  const int top = lua_gettop(worker);
  absl::Status status = PushValues(*vm, worker, write);
  const int count = lua_gettop(worker) - top;
  if (status.ok() && worker != state && lua_checkstack(state, count) == 0) {
    status = StackExhausted();
  }
  status.ok() ? lua_xmove(worker, state, count) : lua_settop(worker, top);
  return Prefixed(status, "cannot pass a value to Lua: ");
}

}  // namespace ahu::internal
