#include "ahu/binding/types/direct_reads.h"

#include "ahu/binding/support/raise.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

bool ReadDirectly(lua_State* state, int index, int type,
                  std::optional<std::string>& result) {
  if (type != LUA_TSTRING) return false;
  return Catch([&] { return result.emplace(StringAt(state, index)), true; },
               [](const absl::Status&) { return false; });
}

}  // namespace ahu::internal
