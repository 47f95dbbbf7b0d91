#include "ahu/binding/to_lua/lua_call.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/core/objects/hold.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// Converting makes calls, which Lua forbids on a suspended or dead coroutine.
lua_State* WorkerFor(const RuntimeState& runtime, lua_State* thread) {
  return lua_status(thread) == LUA_OK ? thread : runtime.main();
}

[[gnu::cold]] absl::Status EmptyFunction(bool was_set) {
  if (was_set) return RuntimeClosed();
  return Catch([] {
    return absl::FailedPreconditionError(
        "ahu: attempt to call an empty function");
  });
}

// Pushes the function of an edge, perhaps over other values, and returns its
// stack index; or 0 if it has gone. Needs five free stack slots.
[[gnu::always_inline]] inline int PushEdge(lua_State* state,
                                           const EdgeList& edges,
                                           std::size_t position) {
  const Edge& edge = edges[position];
  const bool pushed =
      (edge.is_traced() &&
       SlotTable::PushQuickly(state, *Access::RecordOf(*edges.owner())) &&
       lua_getiuservalue(state, -1, 1) == LUA_TTABLE &&
       lua_rawgeti(state, -1, edge.ref) != LUA_TNIL) ||
      edges.PushAt(state, position);
  return pushed ? lua_gettop(state) : 0;
}

// The caller holds the edge's owner.
[[gnu::always_inline]] inline absl::Status CallEdge(RuntimeState& runtime,
                                                    const EdgeList& edges,
                                                    std::size_t position,
                                                    WriteArguments write,
                                                    ReadResults read) {
  lua_State* state = runtime.calling_thread();
  if (absl::Status status = CheckCanCall(&runtime, state); !status.ok()) {
    return status;
  }
  LuaCall call(runtime, state);
  const int function = PushEdge(state, edges, position);
  if (function == 0) return EmptyFunction(false);
  return call.Finish(function, 0, write, read, NoName);
}

// The same for a handler, whose error is reported.
bool CallHandler(const EdgeList& edges, std::size_t position,
                 WriteArguments write) {
  auto* runtime = static_cast<RuntimeState*>(edges.StoreAt(position));
  if (runtime == nullptr) return true;
  const absl::Status status =
      CallEdge(*runtime, edges, position, write, kIgnoreResults);
  if (status.ok()) return true;
  runtime->ReportError(status);
  return false;
}

[[gnu::noinline]] bool CallHandlers(const Handlers& handlers,
                                    WriteArguments write) {
  Holds arguments;  // One handler may drop what the next is to be given.
  const auto write_again = [&](Writer& out) {
    if (AnyEnded(arguments)) return out.Fail("an argument has been destroyed");
    if (arguments.empty()) DeferredWriter::Of(out).HoldObjectsIn(arguments);
    write(out);
  };
  const WriteArguments each = write.is_direct() ? write : write_again;
  bool all_ok = true;
  handlers.ForEach([&](std::size_t position) {
    all_ok = CallHandler(handlers.edges(), position, each) && all_ok;
  });
  return all_ok;
}

}  // namespace

void BeginTrial(Reader in) {
  ReadScope::Of(in).set_trial(true);
  ReadScope::Of(in).set_uses_trial(true);
}

void EndEffects(Reader in) { ReadScope::Of(in).set_uses_trial(false); }

absl::Status PushValues(RuntimeState& runtime, lua_State* state,
                        WriteArguments write, int* count) {
  return Catch([&] {
    DeferredWriter writer(runtime, state);
    write(writer);
    if (count != nullptr) *count += writer.size();
    return writer.Finish();
  });
}

[[gnu::noinline]] absl::Status WriteForHost(RuntimeState& runtime,
                                            lua_State* state, int top,
                                            WriteArguments write, int& count) {
  if (write.is_direct()) lua_settop(state, top);
  absl::Status status = PushValues(runtime, state, write, &count);
  if (!status.ok()) return Prefixed(status, "cannot pass a value to Lua: ");
  // Strings made it decline, and need not do so again.
  if (write.is_direct() && lua_checkstack(state, 1) != 0) {
    for (int offset = 1; offset <= write.direct_count(); ++offset) {
      runtime.keys().Remember(state, top + offset);
    }
  }
  return status;
}

[[gnu::noinline]] absl::Status LuaCall::ReadResultsOf(
    RuntimeState& runtime, lua_State* state, int first, ReadResults read,
    std::optional<std::string_view> callee) {
  if (lua_checkstack(state, ReadScope::kWorkingSlots) == 0) {
    return StackExhausted();
  }
  return ReadValues(
      runtime, state, first, lua_gettop(state), read, [&](int number) {
        return absl::StrCat("bad result #", number, " from ",
                            !callee.has_value()
                                ? "a Lua function"
                                : absl::StrCat("'", Brief(*callee), "'"));
      });
}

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
  if (runtime == nullptr) return RuntimeClosed();
  lua_State* state = runtime->calling_thread();
  if (absl::Status status = CheckCanCall(runtime, state); !status.ok()) {
    return status;
  }
  LuaCall call(*runtime, state);
  if (absl::Status status = Catch([&] { return push(state); }); !status.ok()) {
    return status;
  }
  return call.Finish(call.base(), lua_gettop(state) - call.base(), write, read,
                     [callee] { return callee; });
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

absl::Status CallFunction(const Ref& function, WriteArguments write,
                          ReadResults read) {
  const Slot* slot = RefAccess::SlotOf(function);
  if (slot == nullptr || slot->page->store == nullptr) [[unlikely]] {
    return EmptyFunction(slot != nullptr);
  }
  RuntimeState& runtime = *static_cast<RuntimeState*>(slot->page->store);
  lua_State* state = runtime.calling_thread();
  if (absl::Status status = CheckCanCall(&runtime, state); !status.ok()) {
    return status;
  }
  LuaCall call(runtime, state);
  const int index = call.base() + SlotTable::PushesUnder(*slot);
  if (!SlotTable::PushQuickly(state, *slot)) lua_settop(state, index);
  return call.Finish(index, 0, write, read, NoName);
}

absl::Status CallFunction(const EdgeList& callback, WriteArguments write,
                          ReadResults read) {
  auto* runtime = static_cast<RuntimeState*>(callback.StoreAt(0));
  if (runtime == nullptr) return EmptyFunction(callback.size() > 0);
  return Catch([&] {
    const Hold hold = Hold::Of(callback.owner());
    return CallEdge(*runtime, callback, 0, write, read);
  });
}

bool FireHandlers(const Handlers& handlers, WriteArguments write) {
  const EdgeList& edges = handlers.edges();
  if (edges.size() == 0) return true;
  return Catch(
      [&] {
        if (edges.size() > 1) return CallHandlers(handlers, write);
        const Hold hold = Hold::Of(edges.owner());
        return CallHandler(edges, 0, write);
      },
      [&](const absl::Status& thrown) {
        if (RefStore* store = edges.StoreAt(0)) {
          static_cast<RuntimeState*>(store)->ReportError(thrown);
        }
        return false;
      });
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
  if (read.is_direct() && (index < 0 || index <= lua_gettop(state)) &&
      read.TakeDirectly(state, index, lua_type(state, index))) {
    return absl::OkStatus();
  }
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
    if (!SlotTable::PushQuickly(state, *RefAccess::SlotOf(ref))) {
      lua_pushnil(state);
    }
    if (read.is_direct() && read.TakeDirectly(state, -1, lua_type(state, -1))) {
      return absl::OkStatus();
    }
    const int value = lua_gettop(state);
    return ReadValues(*runtime, state, value, value, read,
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
  int count = 0;
  absl::Status status = PushForHost(*runtime, worker, top, write, count);
  if (status.ok() && worker != state && lua_checkstack(state, count) == 0) {
    status = StackExhausted();
  }
  status.ok() ? lua_xmove(worker, state, count) : lua_settop(worker, top);
  return status;
}

}  // namespace ahu::internal
