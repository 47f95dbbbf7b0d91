#include "ahu/binding/to_lua/direct_values.h"

#include "ahu/binding/state/key_cache.h"

namespace ahu::internal {

bool PushStringDirectly(lua_State* state, KeyCache& keys, std::string_view text,
                        bool may_collect) {
  return may_collect ? keys.Push(state, text).ok()
                     : keys.PushIfKnown(state, text);
}

}  // namespace ahu::internal
