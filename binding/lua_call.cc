#include "ahu/binding/lua_call.h"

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
  const Hold hold =
      callback.carrier() == nullptr ? Hold() : Hold(*callback.carrier());
  return CallEdge(callback, 0, write, read);
}

bool FireHandlers(const Handlers& handlers, WriteArguments write) {
  bool all_ok = true;
  handlers.ForEach([&](std::size_t position) {
    Vm& vm = *static_cast<Vm*>(handlers.edges().StoreAt(position));
    const absl::Status status =
        CallEdge(handlers.edges(), position, write, kIgnoreResults);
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
  const StackGuard guard(state);
  int first = lua_absindex(state, index);
  int last = guard.top();
  if (first < 0) {  // An upvalue, or the registry.
    lua_pushvalue(state, first);
    first = ++last;
  }
  return ReadValues(*vm, state, first, last, read, [&](int number) {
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
  const int top = lua_gettop(state);
  const absl::Status status = PushValues(*vm, state, write);
  if (!status.ok()) lua_settop(state, top);
  return Prefixed(status, "cannot pass a value to Lua: ");
}

}  // namespace ahu::internal
