#include "ahu/binding/support/call_stack.h"

namespace ahu::internal {

std::optional<ScriptLine> NearestScriptLine(lua_State* state) {
  ScriptLine line = {};
  for (; lua_getstack(state, line.level, &line.frame) != 0; ++line.level) {
    lua_getinfo(state, "Sl", &line.frame);
    if (line.frame.currentline > 0) return line;
  }
  return std::nullopt;
}

}  // namespace ahu::internal
