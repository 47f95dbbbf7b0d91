#include "ahu/binding/from_lua/fast_path.h"

#include <bit>
#include <cmath>
#include <cstring>
#include <optional>
#include <utility>

#include "ahu/binding/convert/entering_lua.h"
#include "ahu/binding/convert/running_call.h"
#include "ahu/core/objects/deferred_root.h"

namespace ahu::internal {
namespace {

bool TakePrepared(const std::optional<Argument>& prepared, Argument& argument) {
  if (prepared.has_value()) argument = *prepared;
  return prepared.has_value();
}

[[gnu::always_inline]] inline bool ReadWhole(lua_State* state, int index,
                                             Argument& argument) {
  int is_whole = 0;
  argument.integer = lua_tointegerx(state, index, &is_whole);
  argument.size = 1;
  return is_whole != 0;
}

// Calls `visit` with the position of each bit that is set.
template <class Visit>
[[gnu::always_inline]] inline void ForEachBit(std::uint64_t bits, Visit visit) {
  for (; bits != 0; bits &= bits - 1) visit(std::countr_zero(bits));
}

// Gives C++ the address of a copy of each in-out argument, and makes the copies
// further results.
int InvokeWithCopies(lua_State* state, const Callable& callable,
                     Argument* arguments) {
  Argument copies[kMaxFastParams];
  const Parameter* params = callable.params.data();
  ForEachBit(callable.copied, [&](int position) {
    Argument& argument = arguments[position];
    if (argument.size == 0) return;
    params[position].pointee->unpack(argument, &copies[position]);
    argument.address = &copies[position];
  });
  int outcome = PushPendingResult(state, callable,
                                  InvokeHolding(state, callable, arguments));
  if (outcome < 0 && outcome > kYield) return outcome;
  // The function's own results may have taken the free slots.
  const bool has_room = (outcome == 0 || outcome == 1) &&
                        callable.copied < BitOf(LUA_MINSTACK / 2 - 2);
  if (!has_room && lua_checkstack(state, kMaxFastParams + LUA_MINSTACK) == 0) {
    return kOutOfStack;
  }
  for (std::uint64_t left = callable.copied; left != 0; left &= left - 1) {
    const int position = std::countr_zero(left);
    if (arguments[position].size == 0) {
      lua_pushnil(state);
    } else if (const int pushed = params[position].pointee->push(
                   state, callable, &copies[position]);
               pushed < 0) {
      return pushed;
    }
    outcome += outcome < 0 ? -1 : 1;
  }
  return outcome;
}

[[gnu::always_inline]] inline int InvokeUnretained(lua_State* state,
                                                   const Callable& callable,
                                                   Argument* arguments) {
  return callable.copied == 0 ? InvokeHolding(state, callable, arguments)
                              : InvokeWithCopies(state, callable, arguments);
}

// `retained` has the arguments that become Ptrs, and are yet to be seen to.
int InvokeRetaining(lua_State* state, const Callable& callable,
                    Argument* arguments, std::uint64_t retained) {
  InstanceRecord& first = *arguments[std::countr_zero(retained)].record;
  retained &= retained - 1;
  std::optional<DeferredRoot> root;
  if ((first.flags & InstanceRecord::kIsObject) != 0) {  // It is not nil.
    auto& record = static_cast<ObjectRecord&>(first);
    if (record.object->is_lent() || Access::IsDying(*record.object)) {
      return kDeclined;
    }
    root.emplace(record);
  }
  return retained == 0 ? InvokeUnretained(state, callable, arguments)
                       : InvokeRetaining(state, callable, arguments, retained);
}

}  // namespace

[[gnu::noinline]] bool ReadPassed(lua_State* state, const Parameter& param,
                                  int index, Argument& argument) {
  const TypeInfo& type = WithoutOptional(param.type);
  switch (lua_type(state, index)) {
    case LUA_TNIL:
      return TakePrepared(param.if_nil, argument);
    case LUA_TBOOLEAN:
      argument.boolean = lua_toboolean(state, index) != 0;
      argument.size = 1;
      return type.kind == TypeKind::kBoolean;
    case LUA_TSTRING:
      argument.text = lua_tolstring(state, index, &argument.size);
      return type.kind == TypeKind::kString &&
             (!type.c_string || std::strlen(argument.text) == argument.size);
    case LUA_TUSERDATA:
      return type.kind == TypeKind::kInstance &&
             lua_rawlen(state, index) >= sizeof(UserdataHeader) &&
             ReadHeader(
                 *static_cast<UserdataHeader*>(lua_touserdata(state, index)),
                 param, argument);
    case LUA_TLIGHTUSERDATA:
      argument.address = lua_touserdata(state, index);
      return IsHandle(type);
    case LUA_TNUMBER:
      break;
    default:
      return false;
  }
  if (type.kind == TypeKind::kFloat) {
    argument.number = NumberAt(state, index);
    argument.size = 1;
    return std::fabs(argument.number) <= type.limit ||
           !std::isfinite(argument.number);
  }
  if (type.kind == TypeKind::kInteger) {
    return ReadWhole(state, index, argument) && argument.integer >= type.min &&
           argument.integer <= type.max;
  }
  return type.kind == TypeKind::kEnum && param.bound->descriptor != nullptr &&
         ReadWhole(state, index, argument) &&
         static_cast<const BoundClass*>(param.bound)->Accepts(argument.integer);
}

[[gnu::noinline]] bool ReadUnusual(lua_State* state, const Parameter& param,
                                   Argument& argument) {
  return ReadAnyScalar(state, param, lua_gettop(state), argument);
}

[[gnu::noinline]] int RunThunkAsOrigin(lua_State* state,
                                       const Callable& callable,
                                       Argument* arguments) {
  const ScopedOrigin origin(*callable.runtime, {state, &callable});
  return RunThunk(state, callable, arguments);
}

[[gnu::noinline]] int RunThunkAsBody(lua_State* state, const Callable& callable,
                                     Argument* arguments) {
  const auto& record = static_cast<const ObjectRecord&>(*arguments[0].record);
  // For a view, the record is that of the object around it.
  const bool is_self =
      callable.singleton != nullptr ||
      static_cast<UserdataHeader*>(lua_touserdata(state, 1))->record == &record;
  BodyRequest request = {is_self ? record.object : nullptr, callable.name_hash,
                         nullptr};
  BodyRequest*& current = callable.runtime->calls().body_request;
  BodyRequest* const outer = std::exchange(current, &request);
  const int outcome = RunThunkAsOrigin(state, callable, arguments);
  current = outer;
  return outcome;
}

int InvokeHolding(lua_State* state, const Callable& callable,
                  Argument* arguments) {
  const std::uint64_t instances = callable.instances;
  ForEachBit(instances, [&](int at) { ++arguments[at].record->calls; });
  const int outcome = Invoke(state, callable, arguments);
  ForEachBit(instances, [&](int at) { --arguments[at].record->calls; });
  return outcome;
}

int InvokeFast(lua_State* state, const Callable& callable,
               Argument* arguments) {
  return callable.retained == 0
             ? InvokeUnretained(state, callable, arguments)
             : InvokeRetaining(state, callable, arguments, callable.retained);
}

int PushPendingResult(lua_State* state, const Callable& callable, int outcome) {
  if (outcome != kPending) return outcome;
  return Pushed(state, callable,
                callable.runtime->pending_result().TryPush(state));
}

}  // namespace ahu::internal
