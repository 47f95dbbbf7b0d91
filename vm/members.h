// Internal. Finding a member of an instance or a class, in place of __index and
// __newindex. The metatable is consulted every time, so whatever a script or a
// host does to it has its usual effect.
//
// `ci` is the running Lua function, and `pc` its next instruction. `key` is a
// short string. Each function returns 0 to decline.

#ifndef AHU_VM_MEMBERS_H_
#define AHU_VM_MEMBERS_H_

#include "ahu/vm/bridge.h"
#include "ahu/vm/calls.h"
#include "ahu/vm/fields.h"
#include "ahu/vm/internals.h"

// The C functions of the metamethods. Lua calls them once the VM has declined.
static int ahu_index(lua_State* L) { return ahu_decline(L); }
static int ahu_new_index(lua_State* L) { return ahu_decline(L); }
static int ahu_index_class(lua_State* L) { return ahu_decline(L); }

AHU_OUTLINE int ahu_try_getter(lua_State* L, AhuFunction* getter,
                               const TValue* metamethod, const TValue* self,
                               const TValue* key, StkId result) {
  return ahu_try_accessor(L, getter, metamethod, self, key, NULL, result);
}

AHU_OUTLINE int ahu_try_setter(lua_State* L, AhuFunction* setter,
                               const TValue* metamethod, const TValue* self,
                               const TValue* key, const TValue* value) {
  return ahu_try_accessor(L, setter, metamethod, self, key, value, NULL);
}

// A static member that is not in `functions`, the class's table of those.
AHU_OUTLINE int ahu_try_get_static(lua_State* L, const TValue* functions,
                                   const TValue* key, StkId result) {
  Table* metatable = hvalue(functions)->metatable;
  const TValue* index =
      metatable == NULL ? NULL : ahu_find_metamethod(L, metatable, TM_INDEX);
  const AhuMemberCache* cache =
      index == NULL
          ? NULL
          : (const AhuMemberCache*)ahu_closure_data(index, ahu_index_class);
  const AhuMember* member;
  if (cache == NULL || !ahu_metamethod_is_unseen(L, L->ci, 2)) return 0;
  member = AhuFindMember(cache, tsvalue(key));
  if (member->read == kAhuValue) {
    ahu_load_value(L, member, s2v(result));
    return 1;
  }
  return member->read == kAhuAccessor &&
         ahu_try_getter(L, member->value.getter, index, functions, key, result);
}

// Where __index is a table of functions.
AHU_INLINE int ahu_try_get_function(lua_State* L, const TValue* functions,
                                    const TValue* key, StkId result) {
  const TValue* slot = ahu_find_slot(hvalue(functions), tsvalue(key));
  if (slot == NULL || isempty(slot)) return 0;
  setobj2s(L, result, slot);
  return 1;
}

// `table` is marked, and does not have the key itself.
AHU_INLINE int ahu_try_get_from_class(lua_State* L, CallInfo* ci,
                                      const Instruction* pc, Table* table,
                                      const TValue* key, StkId result) {
  const TValue* index;
  if (l_unlikely(table->metatable == NULL)) return 0;
  index = ahu_find_metamethod(L, table->metatable, TM_INDEX);
  if (l_unlikely(index == NULL || !ttistable(index))) return 0;
  if (ahu_try_get_function(L, index, key, result)) return 1;
  ci->u.l.savedpc = pc;
  return ahu_try_get_static(L, index, key, result);
}

// The `event` metamethod of a userdata whose metatable is marked, or null.
AHU_INLINE const TValue* ahu_instance_metamethod(lua_State* L,
                                                 const TValue* self,
                                                 TMS event) {
  Table* metatable = uvalue(self)->metatable;
  if (metatable == NULL || !ahu_is_marked(metatable)) return NULL;
  return ahu_find_metamethod(L, metatable, event);
}

// `self` is a full userdata.
AHU_INLINE int ahu_try_get_from_instance(lua_State* L, CallInfo* ci,
                                         const Instruction* pc,
                                         const TValue* self, const TValue* key,
                                         StkId result) {
  const TValue* index = ahu_instance_metamethod(L, self, TM_INDEX);
  const AhuMemberCache* cache;
  const AhuMember* member;
  if (index == NULL) return 0;
  cache = (const AhuMemberCache*)ahu_closure_data(index, ahu_index);
  if (cache == NULL) {
    return ttistable(index) && ahu_try_get_function(L, index, key, result);
  }
  if (l_unlikely(!ahu_metamethod_is_unseen(L, ci, 2))) return 0;
  member = AhuFindMember(cache, tsvalue(key));
  if (member->read > kAhuAccessor) {
    return ahu_load_field(L, cache, member, uvalue(self), tsvalue(key),
                          s2v(result));
  }
  if (member->read == kAhuValue) {
    ahu_load_value(L, member, s2v(result));
    return 1;
  }
  ci->u.l.savedpc = pc;
  return member->read == kAhuAccessor &&
         ahu_try_getter(L, member->value.getter, index, self, key, result);
}

// `self` is a full userdata.
AHU_INLINE int ahu_try_set(lua_State* L, CallInfo* ci, const Instruction* pc,
                           const TValue* self, const TValue* key,
                           const TValue* value) {
  const TValue* new_index = ahu_instance_metamethod(L, self, TM_NEWINDEX);
  const AhuMemberCache* cache;
  const AhuMember* member;
  if (new_index == NULL) return 0;
  cache = (const AhuMemberCache*)ahu_closure_data(new_index, ahu_new_index);
  if (l_unlikely(cache == NULL || !ahu_metamethod_is_unseen(L, ci, 3))) {
    return 0;
  }
  member = AhuFindMember(cache, tsvalue(key));
  if (member->write > kAhuAccessor) {
    return ahu_store_field(L, cache, member, uvalue(self), tsvalue(key), value);
  }
  ci->u.l.savedpc = pc;
  return member->write == kAhuAccessor &&
         ahu_try_setter(L, member->setter, new_index, self, key, value);
}

#endif  // AHU_VM_MEMBERS_H_
