// Internal. Values that cannot be copied, and so leave Lua with a call.

#ifndef AHU_BINDING_FROM_LUA_MOVED_VALUES_H_
#define AHU_BINDING_FROM_LUA_MOVED_VALUES_H_

#include <utility>

#include "absl/container/inlined_vector.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/state/callable.h"
#include "ahu/core/detail/userdata.h"

namespace ahu::internal {

// Whether the value may be moved from. The caller has read it, which holds it
// once.
bool CanMove(Reader in);

// Ends for scripts each argument that a call is about to move from, and
// destructs what is left of them afterwards. The caller holds them.
class MovedValues {
 public:
  MovedValues(lua_State* state, const Callable& callable);
  MovedValues(const MovedValues&) = delete;
  MovedValues& operator=(const MovedValues&) = delete;
  ~MovedValues();

 private:
  absl::InlinedVector<std::pair<const StorageOps*, void*>, 2> remains_;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_FROM_LUA_MOVED_VALUES_H_
