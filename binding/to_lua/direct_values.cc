#include "ahu/binding/to_lua/direct_values.h"

#include "ahu/binding/state/key_cache.h"
#include "ahu/binding/support/raise.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

bool ReadDirectly(lua_State* state, int index, int type,
                  std::optional<std::string>& result) {
  if (type != LUA_TSTRING) return false;
  return Catch([&] { return result.emplace(StringAt(state, index)), true; },
               [](const absl::Status&) { return false; });
}

bool PushStringDirectly(lua_State* state, KeyCache& keys, std::string_view text,
                        bool may_collect) {
  return may_collect ? keys.Push(state, text).ok()
                     : keys.PushIfKnown(state, text);
}

}  // namespace ahu::internal
