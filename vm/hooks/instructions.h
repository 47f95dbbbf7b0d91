// Internal. What the build adds to the instructions of Lua's VM; edits.json
// says where. Each macro stands before the statement that would ask for a
// metamethod, or make a call, and ends in an `else`. They use the variables of
// those instructions, and of the function around them.

#ifndef AHU_VM_HOOKS_INSTRUCTIONS_H_
#define AHU_VM_HOOKS_INSTRUCTIONS_H_

#include "ahu/vm/hooks/bridge.h"
#include "ahu/vm/hooks/calls.h"
#include "ahu/vm/hooks/containers.h"
#include "ahu/vm/hooks/handshake.h"
#include "ahu/vm/hooks/internals.h"
#include "ahu/vm/hooks/members.h"
#include "ahu/vm/hooks/tables.h"

// An accessor or a function may have moved the stack, or set a hook.
#define AHU_DONE_IF(condition) \
  if (condition) {             \
    updatetrap(ci);            \
  } else

// `is_short` says whether the key is a short string. `slot` is null unless
// `rb` is a table.
#define AHU_GET_OR(is_short)                                              \
  AHU_DONE_IF(                                                            \
      slot == NULL                                                        \
          ? l_likely(ttisfulluserdata(rb)) && (is_short) &&               \
                (savepc(L), ahu_try_get_from_instance(L, ci, rb, rc, ra)) \
          : l_unlikely(ahu_is_marked(hvalue(rb))) && (is_short) &&        \
                (savepc(L), ahu_try_get_from_class(L, hvalue(rb), rc, ra)))

#define AHU_SET_OR(is_short)                                       \
  AHU_DONE_IF(l_likely(ttisfulluserdata(s2v(ra))) && (is_short) && \
              (savepc(L), ahu_try_set(L, ci, s2v(ra), rb, rc)))

#define AHU_GET_ELEMENT_OR(key)                           \
  AHU_DONE_IF(ttisfulluserdata(rb) && ttisinteger(key) && \
              ahu_try_get_element(L, uvalue(rb), ivalue(key), s2v(ra)))

#define AHU_SET_ELEMENT_OR(key)                                \
  AHU_DONE_IF(ttisfulluserdata(s2v(ra)) && ttisinteger(key) && \
              ahu_try_set_element(L, uvalue(s2v(ra)), ivalue(key), rc))

// These two stay out of line. Inline, they take registers from the whole of the
// interpreter's loop, which slows plain Lua code by up to 3%.
AHU_OUTLINE int ahu_try_get_from_upvalue(lua_State* L, const TValue* self,
                                         const TValue* key, StkId result) {
  if (ttistable(self)) {
    return ahu_is_marked(hvalue(self)) &&
           ahu_try_get_from_class(L, hvalue(self), key, result);
  }
  return ttisfulluserdata(self) &&
         ahu_try_get_from_instance(L, L->ci, self, key, result);
}

AHU_OUTLINE int ahu_try_set_in_upvalue(lua_State* L, const TValue* self,
                                       const TValue* key, const TValue* value) {
  return ahu_try_set(L, L->ci, self, key, value);
}

#define AHU_GET_UPVALUE_OR                                      \
  AHU_DONE_IF((slot == NULL || ahu_is_marked(hvalue(upval))) && \
              (savepc(L), ahu_try_get_from_upvalue(L, upval, rc, ra)))

#define AHU_SET_UPVALUE_OR               \
  AHU_DONE_IF(ttisfulluserdata(upval) && \
              (savepc(L), ahu_try_set_in_upvalue(L, upval, rb, rc)))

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
      AHU_BRIDGE_VERSION,    ahu_index,          ahu_new_index,
      ahu_index_class,       ahu_call,           ahu_call_owned,
      ahu_new_metatable,     ahu_attach,         ahu_detach,
      ahu_mark_class,        ahu_copy_value,     ahu_index_element,
      ahu_new_index_element, ahu_argument_kinds, ahu_read_current,
      ahu_greatest_key};
  return &path;
}

#endif  // AHU_VM_HOOKS_INSTRUCTIONS_H_
