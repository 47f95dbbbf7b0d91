#include "ahu/binding/from_lua/fast_path.h"

#include <utility>

#include "ahu/binding/convert/entering_lua.h"

namespace ahu::internal {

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

}  // namespace ahu::internal
