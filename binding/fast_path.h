// Internal. The fast path of a call, inline so that the indexer shares it.

#ifndef AHU_BINDING_FAST_PATH_H_
#define AHU_BINDING_FAST_PATH_H_

#include <cmath>
#include <cstdint>

#include "ahu/binding/callable.h"
#include "ahu/binding/dispatch.h"
#include "ahu/binding/returns.h"
#include "ahu/core/box.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/protect.h"

namespace ahu::internal {

// What a parameter is known to be when the runner is chosen.
enum class Expect : std::uint8_t {
  kNothing,
  kInstance,
  kFloat,
  kInteger,
  kOtherScalar,
};

// Null if there is no such cast.
void* CastThroughVirtualBase(const Parameter& param, std::uint64_t seal,
                             void* instance);
bool ReadOtherScalar(lua_State* state, const Parameter& param,
                     Argument& argument);
int FailWithException(lua_State* state, const Callable& callable);

[[gnu::always_inline]] inline bool Unbox(const Box& box, const Parameter& param,
                                         Argument& argument) {
  const ClassInfo& wanted = *param.bound;
  const std::uint64_t descendant = box.seal - wanted.seal;
  if (descendant >= wanted.casts.size()) return false;
  Cell* cell = box.cell;
  if ((cell->flags & param.unusual) != 0) return false;
  argument.cell = cell;
  const std::int32_t offset = wanted.casts[descendant].offset;
  if (offset < 0) [[unlikely]] {
    argument.address = CastThroughVirtualBase(param, box.seal, cell->instance);
    return argument.address != nullptr;
  }
  argument.address = static_cast<char*>(cell->instance) + offset;
  return true;
}

// False sends the call down the general path.
template <Expect kExpect>
[[gnu::always_inline]] inline bool ReadFast(lua_State* state,
                                            const Parameter& param,
                                            Argument& argument) {
  const int index = param.index;
  if constexpr (kExpect == Expect::kInstance) {
    // The length is 0 for a light userdata.
    const auto* box = static_cast<const Box*>(lua_touserdata(state, index));
    return box != nullptr && lua_rawlen(state, index) >= sizeof(Box) &&
           Unbox(*box, param, argument);
  } else if constexpr (kExpect == Expect::kFloat) {
    if (lua_type(state, index) != LUA_TNUMBER) return false;
    argument.number = lua_tonumberx(state, index, nullptr);
    return std::fabs(argument.number) <= param.type.limit;
  } else if constexpr (kExpect == Expect::kInteger) {
    if (lua_isinteger(state, index) == 0) return false;
    argument.integer = lua_tointegerx(state, index, nullptr);
    return argument.integer >= param.type.min &&
           argument.integer <= param.type.max;
  } else {
    return ReadOtherScalar(state, param, argument);
  }
}

[[gnu::always_inline]] inline int Invoke(lua_State* state,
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

// The runner for one or two parameters.
template <Expect kFirst, Expect kSecond>
[[gnu::always_inline]] inline int RunFastInline(lua_State* state,
                                                Callable& callable) {
  const Parameter* params = callable.params.data();
  Argument arguments[2];
  if (!ReadFast<kFirst>(state, params[0], arguments[0])) [[unlikely]] {
    return RunGeneral(state, callable);
  }
  if constexpr (kSecond != Expect::kNothing) {
    if (!ReadFast<kSecond>(state, params[1], arguments[1])) [[unlikely]] {
      return RunGeneral(state, callable);
    }
  }
  // As Hold does. A userdata on the stack may still have a finalizer pending,
  // if a script has resurrected it.
  if constexpr (kFirst == Expect::kInstance) ++arguments[0].cell->holds;
  if constexpr (kSecond == Expect::kInstance) ++arguments[1].cell->holds;
  const int outcome = Invoke(state, callable, arguments);
  if constexpr (kFirst == Expect::kInstance) --arguments[0].cell->holds;
  if constexpr (kSecond == Expect::kInstance) --arguments[1].cell->holds;
  return outcome;
}

template <Expect kFirst, Expect kSecond>
int RunFast(lua_State* state, Callable& callable) {
  return RunFastInline<kFirst, kSecond>(state, callable);
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_FAST_PATH_H_
