// Internal. Small views of Lua's private structures, for the files beside this
// one. They are all compiled as a part of Lua's lvm.c, as C or as C++.

#ifndef AHU_VM_HOOKS_INTERNALS_H_
#define AHU_VM_HOOKS_INTERNALS_H_

#include "ahu/vm/hooks/bridge.h"

#ifdef __GNUC__
#define AHU_INLINE static inline __attribute__((__always_inline__))
#define AHU_OUTLINE static __attribute__((__noinline__))
#else
#define AHU_INLINE static inline
#define AHU_OUTLINE static
#endif

// A pointer into the stack that is a member of one of Lua's structs.
#if LUA_VERSION_RELEASE_NUM < 50405
#define AHU_STACK(member) (member)
#else
#define AHU_STACK(member) ((member).p)
#endif

// The one bit of Table::flags that Lua neither sets, clears nor tests.
#define AHU_TABLE_MARK 0x40U
#if (AHU_TABLE_MARK & BITRAS) != 0
#error "This Lua uses the bit with which Ahu marks its tables"
#endif

AHU_INLINE int ahu_is_marked(const Table* table) {
  return (table->flags & AHU_TABLE_MARK) != 0;
}

// The slot of a short string among a table's keys, or null. It may be empty.
AHU_INLINE TValue* ahu_find_slot(Table* table, const TString* key) {
  Node* node = &table->node[key->hash & (sizenode(table) - 1)];
  while (l_unlikely(!keyisshrstr(node) || keystrval(node) != key)) {
    if (gnext(node) == 0) return NULL;
    node += gnext(node);
  }
  return gval(node);
}

AHU_INLINE TValue* ahu_find_metamethod(lua_State* L, Table* metatable,
                                       TMS event) {
  return ahu_find_slot(metatable, G(L)->tmname[event]);
}

// The pointer that is the first upvalue of a closure of `function`. Null if
// `value` is anything else, or the runtime has closed.
AHU_INLINE void* ahu_closure_data(const TValue* value, lua_CFunction function) {
  const TValue* data;
  if (!ttisCclosure(value) || clCvalue(value)->f != function) return NULL;
  data = &clCvalue(value)->upvalue[0];
  return l_likely(ttislightuserdata(data)) ? pvalue(data) : NULL;
}

// Runs what the running closure stands in for.
AHU_INLINE int ahu_decline(lua_State* L) {
  const CClosure* closure = clCvalue(s2v(AHU_STACK(L->ci->func)));
  return fvalue(&closure->upvalue[closure->nupvalues - 1])(L);
}

// Where a userdata of Ahu's has its header, or null if this one is too small.
// Only the class tag can tell whether it really is one.
AHU_INLINE const AhuUserdataHeader* ahu_header_of(Udata* userdata) {
  const char* start = (const char*)userdata;
  if (l_unlikely(userdata->len < sizeof(AhuUserdataHeader))) return NULL;
  if (l_likely(userdata->nuvalue == 1)) {
    return (const AhuUserdataHeader*)(start + udatamemoffset(1));
  }
  return (const AhuUserdataHeader*)(start + udatamemoffset(userdata->nuvalue));
}

// Whether Lua could push `pushed` values at `top` and call a C function, and
// not grow the stack. No hook may be set: under any, a return leaves a trace
// that decides the next line event.
AHU_INLINE int ahu_call_is_unseen(lua_State* L, StkId top, int pushed) {
  return L->hookmask == 0 &&
         (uintptr_t)top + (pushed + LUA_MINSTACK) * sizeof(*top) <
             (uintptr_t)AHU_STACK(L->stack_last);
}

// The same for a metamethod of the Lua function `ci`, with `arguments`
// arguments. That call would also count towards the limit of the C stack.
AHU_INLINE int ahu_metamethod_is_unseen(lua_State* L, const CallInfo* ci,
                                        int arguments) {
  return ahu_call_is_unseen(L, AHU_STACK(ci->top), 1 + arguments) &&
         (uint16_t)getCcalls(L) < LUAI_MAXCCALLS - 1;
}

#endif  // AHU_VM_HOOKS_INTERNALS_H_
