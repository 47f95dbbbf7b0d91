// Internal. The references between Lua values, as the collector sees them.

#ifndef AHU_REFS_STORE_VALUE_GRAPH_H_
#define AHU_REFS_STORE_VALUE_GRAPH_H_

#include <cstdint>

#include "absl/functional/function_ref.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// How one value holds another. Its stack indices are absolute; they and `name`
// are valid only during the visit.
struct Reference {
  enum class Kind : std::uint8_t {
    kKey,             // A key of a table.
    kValue,           // The value at `key`.
    kEphemeronValue,  // The value at the weak `key`: held only while that is.
    kMetatable,       // Of a table or a full userdata.
    kUpvalue,         // Upvalue `number`, called `name` ("" in a C function).
    kUserValue,       // User value `number`.
    kFunction,        // The function that a thread runs at `level`.
    kLocal,           // Local `number`, called `name`, of `function`.
    kVararg,          // Extra argument `number` of `function`.
    kTemporary,       // Unnamed slot `number` of `function`.
    kStackSlot,       // Slot `number` of a thread with no call in progress.
  };

  Kind kind = Kind::kKey;
  int key = 0;       // Stack index of the table key.
  int function = 0;  // Stack index of the function running at `level`.
  int level = 0;     // As in lua_getstack: 0 is the thread's innermost call.
  int number = 0;    // Counted from 1.
  const char* name = "";
};

// Calls `visit` for each table, closure, full userdata and thread that the
// value at `index` keeps alive, with that value on top of the stack. Weak
// references are left out. A value held twice is visited twice. [-0, +0, m]
//
// Runs no script code and no collector step, so it is safe in a finalizer. It
// raises only if the stack cannot grow. `visit` has LUA_MINSTACK free slots,
// must leave the stack as it found it, and may raise. If it lets finalizers
// run and they change the value, references may be missed or repeated, or
// lua_next may raise.
//
// Lua's API sets three limits. Values that the host left on a thread's stack
// beneath a call in progress cannot be seen. A thread costs time quadratic in
// its call depth. A table whose metatable has a metatable costs a scan of the
// former.
void ForEachReference(lua_State* state, int index,
                      absl::FunctionRef<void(const Reference&)> visit);

}  // namespace ahu::internal

#endif  // AHU_REFS_STORE_VALUE_GRAPH_H_
