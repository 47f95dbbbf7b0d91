#include "ahu/binding/from_lua/fast_path.h"

#include "ahu/binding/convert/entering_lua.h"

namespace ahu::internal {

[[gnu::noinline]] int RunThunkAsOrigin(lua_State* state,
                                       const Callable& callable,
                                       Argument* arguments) {
  const ScopedOrigin origin(*callable.runtime, {state, &callable});
  return RunThunk(state, callable, arguments);
}

}  // namespace ahu::internal
