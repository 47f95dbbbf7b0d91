// Internal. Where in a script something happens.

#ifndef AHU_BINDING_SUPPORT_CALL_STACK_H_
#define AHU_BINDING_SUPPORT_CALL_STACK_H_

#include <optional>

#include "ahu/refs/lua.h"

namespace ahu::internal {

struct ScriptLine {
  int level;        // As for lua_getstack().
  lua_Debug frame;  // With its short_src and currentline.
};

// The innermost call on `state` that is at a line of a script. C functions,
// such as Ahu's own and pcall, may lie in between. [-0, +0, -]
std::optional<ScriptLine> NearestScriptLine(lua_State* state);

// Whether the iterator of ipairs() has made the running call. [-0, +0, -]
bool IsCalledByIpairs(lua_State* state);

// Whether the collector is calling a finalizer, on any thread of the state.
inline bool IsInFinalizer(lua_State* state) {
  return lua_gc(state, LUA_GCISRUNNING) < 0;  // It refuses to answer then.
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_SUPPORT_CALL_STACK_H_
