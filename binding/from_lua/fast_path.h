// Internal. The fast path of a call, inline so that getters share it.

#ifndef AHU_BINDING_FROM_LUA_FAST_PATH_H_
#define AHU_BINDING_FROM_LUA_FAST_PATH_H_

#include <cstddef>
#include <cstdint>

#include "ahu/binding/convert/results.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/state/bound_class.h"
#include "ahu/binding/state/callable.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/types/plain_values.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

inline constexpr std::size_t kMaxFastParams = 16;
static_assert(kMaxFastParams >= AHU_MAX_PARAMETERS);

// What a parameter is known to be when the runner is chosen.
enum class Expect : std::uint8_t {
  kNothing,
  kInstance,
  kFloat,
  kInteger,
  kOtherScalar,
  kSingleton,  // Self, which is not on the stack.
};

// Null if there is no such cast.
void* CastThroughVirtualBase(const Parameter& param, std::uint64_t class_tag,
                             const InstanceRecord& record);
// Reads the value at `index`, which exists, as any scalar parameter.
bool ReadPassed(lua_State* state, const Parameter& param, int index,
                Argument& argument);
// ReadAnyScalar(), where the stack has only the arguments.
bool ReadUnusual(lua_State* state, const Parameter& param, Argument& argument);
int FailWithException(lua_State* state, const Callable& callable);
// Invoke(), holding each instance among the arguments meanwhile.
int InvokeHolding(lua_State* state, const Callable& callable,
                  Argument* arguments);
// The same for arguments that may be Ptrs or in-out ones. May answer kDeclined.
int InvokeFast(lua_State* state, const Callable& callable, Argument* arguments);
// Turns kPending into a result on the stack, without raising.
int PushPendingResult(lua_State* state, const Callable& callable, int outcome);

[[gnu::always_inline]] inline bool ReadHeader(const UserdataHeader& header,
                                              const Parameter& param,
                                              Argument& argument) {
  const ClassInfo& wanted = *param.bound;
  const std::uint64_t descendant = header.class_tag - wanted.class_tag;
  if (descendant >= wanted.casts.size()) return false;
  InstanceRecord* record = header.record;
  argument.record = record;
  if ((record->flags & param.unusual) != 0) [[unlikely]] {
    argument.record = reinterpret_cast<InstanceRecord*>(AhuRootOfView(
        reinterpret_cast<const AhuUserdataHeader*>(&header), param.unusual));
    if (argument.record == nullptr) return false;
  }
  const std::int32_t offset = wanted.casts[descendant].offset;
  if (offset < 0) [[unlikely]] {
    argument.address = CastThroughVirtualBase(param, header.class_tag, *record);
    return argument.address != nullptr;
  }
  argument.address = static_cast<char*>(record->instance) + offset;
  return true;
}

inline bool ReadText(lua_State* state, int index, Argument& argument) {
  if (lua_type(state, index) != LUA_TSTRING) return false;
  argument.text = lua_tolstring(state, index, &argument.size);
  return true;
}

// Reads a scalar parameter of a call that has `count` arguments. Like the other
// functions here, it runs no Lua, and false leaves it to the general path.
[[gnu::always_inline]] inline bool ReadAnyScalar(lua_State* state,
                                                 const Parameter& param,
                                                 int count,
                                                 Argument& argument) {
  if (param.index > 0 && param.index <= count) {
    if (param.type.kind == TypeKind::kFloat &&
        ReadPlainFloat(state, param.index, param.type, argument)) {
      argument.size = 1;
      return true;
    }
    return ReadPassed(state, param, param.index, argument);
  }
  if (param.index == 0) {
    return ReadHeader(param.singleton->singleton_header, param, argument);
  }
  if (param.if_missing.has_value()) argument = *param.if_missing;
  return param.if_missing.has_value();
}

// Takes only a value that is plainly what is expected.
template <Expect kExpect>
[[gnu::always_inline]] inline bool ReadUsual(lua_State* state,
                                             const Parameter& param,
                                             Argument& argument) {
  const int index = param.index;
  if constexpr (kExpect == Expect::kInstance) {
    // The length is 0 for a light userdata.
    const auto* header =
        static_cast<const UserdataHeader*>(lua_touserdata(state, index));
    return header != nullptr &&
           lua_rawlen(state, index) >= sizeof(UserdataHeader) &&
           ReadHeader(*header, param, argument);
  } else if constexpr (kExpect == Expect::kFloat) {
    return ReadPlainFloat(state, index, param.type, argument);
  } else if constexpr (kExpect == Expect::kInteger) {
    return ReadPlainInteger(state, index, param.type, argument);
  } else if constexpr (kExpect == Expect::kSingleton) {
    return ReadHeader(param.singleton->singleton_header, param, argument);
  } else {
    return param.type.kind == TypeKind::kString && !param.type.c_string &&
           ReadText(state, index, argument);
  }
}

template <Expect kExpect>
[[gnu::always_inline]] inline bool ReadFast(lua_State* state,
                                            const Parameter& param,
                                            Argument& argument) {
  if (ReadUsual<kExpect>(state, param, argument)) [[likely]] {
    return true;
  }
  return ReadUnusual(state, param, argument);
}

[[gnu::always_inline]] inline int RunThunk(lua_State* state,
                                           const Callable& callable,
                                           Argument* arguments) {
#ifdef __cpp_exceptions
  try {
    return callable.thunk(state, callable, callable.function, arguments);
  } catch (...) {
    return FailWithException(state, callable);
  }
#else
  return callable.thunk(state, callable, callable.function, arguments);
#endif
}

// Makes this call the Origin meanwhile. Only a program's coroutines need that.
int RunThunkAsOrigin(lua_State* state, const Callable& callable,
                     Argument* arguments);

// The same, and tells AHU_OVERRIDE that a script has asked for the C++ body of
// a method that it may have overridden.
int RunThunkAsBody(lua_State* state, const Callable& callable,
                   Argument* arguments);

[[gnu::always_inline]] inline int Invoke(lua_State* state,
                                         const Callable& callable,
                                         Argument* arguments) {
  if (callable.name_bit != 0 &&
      (arguments[0].record->flags & callable.name_bit) != 0) [[unlikely]] {
    return RunThunkAsBody(state, callable, arguments);
  }
  const RuntimeState& runtime = *callable.runtime;
  if (state != runtime.main() || state != runtime.calling_thread())
      [[unlikely]] {
    return RunThunkAsOrigin(state, callable, arguments);
  }
  return RunThunk(state, callable, arguments);
}

// The fast path for up to two parameters. May answer kDeclined.
template <Expect kFirst, Expect kSecond>
[[gnu::always_inline]] inline int TryShaped(lua_State* state,
                                            Callable& callable) {
  constexpr bool kHoldFirst =
      kFirst == Expect::kInstance || kFirst == Expect::kSingleton;
  constexpr bool kHoldSecond = kSecond == Expect::kInstance;
  [[maybe_unused]] const Parameter* params = callable.params.data();
  Argument arguments[2];
  if constexpr (kFirst == Expect::kNothing) {
    arguments[0].record = &callable.no_record;
  } else if (!ReadFast<kFirst>(state, params[0], arguments[0])) [[unlikely]] {
    return kDeclined;
  }
  if constexpr (kSecond != Expect::kNothing) {
    if (!ReadFast<kSecond>(state, params[1], arguments[1])) [[unlikely]] {
      return kDeclined;
    }
  } else if constexpr (kFirst == Expect::kNothing ||
                       kFirst == Expect::kSingleton) {
    // A class passed by a mistaken ':' would be ignored as surplus.
    if (callable.owner != nullptr && callable.role != Role::kGetter &&
        lua_type(state, 1) == LUA_TTABLE) [[unlikely]] {
      return kDeclined;
    }
  }
  // As Hold does. A userdata on the stack may still have a finalizer pending,
  // if a script has resurrected it.
  if constexpr (kHoldFirst) ++arguments[0].record->calls;
  if constexpr (kHoldSecond) ++arguments[1].record->calls;
  const int outcome = Invoke(state, callable, arguments);
  if constexpr (kHoldFirst) --arguments[0].record->calls;
  if constexpr (kHoldSecond) --arguments[1].record->calls;
  return outcome;
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_FROM_LUA_FAST_PATH_H_
