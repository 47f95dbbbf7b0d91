// Internal. Lets code allocate in Lua without running finalizers.

#ifndef AHU_REFS_STORE_COLLECTOR_PAUSE_H_
#define AHU_REFS_STORE_COLLECTOR_PAUSE_H_

#include "ahu/refs/lua.h"

namespace ahu::internal {

// Stops a running collector for a scope, which no Lua error may leave. An
// emergency collection can still happen, but that calls no finalizer.
// Restarting brings the next step forward, so this is for rare paths.
class CollectorPause {
 public:
  explicit CollectorPause(lua_State* state)
      : state_(state), was_running_(lua_gc(state, LUA_GCISRUNNING) == 1) {
    if (was_running_) lua_gc(state_, LUA_GCSTOP);
  }
  CollectorPause(const CollectorPause&) = delete;
  CollectorPause& operator=(const CollectorPause&) = delete;
  ~CollectorPause() {
    if (was_running_) lua_gc(state_, LUA_GCRESTART);
  }

 private:
  lua_State* state_;
  bool was_running_;
};

}  // namespace ahu::internal

#endif  // AHU_REFS_STORE_COLLECTOR_PAUSE_H_
