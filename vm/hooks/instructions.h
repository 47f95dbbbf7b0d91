// Internal. What the build adds to the instructions of Lua's VM; edits.json
// says where. Each macro stands before the statement that would ask for a
// metamethod, or make a call, and ends in an `else`. They use the variables of
// those instructions, and of the function around them.

#ifndef AHU_VM_HOOKS_INSTRUCTIONS_H_
#define AHU_VM_HOOKS_INSTRUCTIONS_H_

#include "ahu/vm/hooks/bridge.h"
#include "ahu/vm/hooks/calls.h"
#include "ahu/vm/hooks/handshake.h"
#include "ahu/vm/hooks/internals.h"
#include "ahu/vm/hooks/members.h"

// An accessor or a function may have moved the stack, or set a hook.
#define AHU_DONE_IF(condition) \
  if (condition) {             \
    updatetrap(ci);            \
  } else

// `is_short` says whether the key is a short string. `slot` is null unless
// `self` is a table.
#define AHU_GET_OR(self, is_short)                                          \
  AHU_DONE_IF(                                                              \
      slot == NULL                                                          \
          ? l_likely(ttisfulluserdata(self)) && (is_short) &&               \
                (savepc(L), ahu_try_get_from_instance(L, ci, self, rc, ra)) \
          : l_unlikely(ahu_is_marked(hvalue(self))) && (is_short) &&        \
                (savepc(L), ahu_try_get_from_class(L, hvalue(self), rc, ra)))

#define AHU_SET_OR(self, is_short)                              \
  AHU_DONE_IF(l_likely(ttisfulluserdata(self)) && (is_short) && \
              (savepc(L), ahu_try_set(L, ci, self, rb, rc)))

#define AHU_CALL_OR                                \
  AHU_DONE_IF(l_unlikely(ttisCclosure(s2v(ra))) && \
              ahu_try_call(L, ci, ra, nresults))

static void ahu_mark_class(lua_State* L) {
  hvalue(s2v(AHU_STACK(L->top) - 1))->flags |= AHU_TABLE_MARK;
}

static void ahu_copy_value(lua_State* L, AhuMember* member) {
  const TValue* value = s2v(AHU_STACK(L->top) - 1);
  memcpy(&member->value, &value->value_, sizeof(value->value_));
  member->value_tag = rawtt(value);
}

const AhuVmPath* ahu_vm_path(void) {
  static const AhuVmPath path = {
      AHU_BRIDGE_VERSION, ahu_index,      ahu_new_index,     ahu_index_class,
      ahu_call,           ahu_call_owned, ahu_new_metatable, ahu_attach,
      ahu_detach,         ahu_mark_class, ahu_copy_value};
  return &path;
}

#endif  // AHU_VM_HOOKS_INSTRUCTIONS_H_
