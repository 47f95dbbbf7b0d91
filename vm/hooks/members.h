// Internal. Finding a member of an instance or a class, in place of __index and
// __newindex.
//
// `ci` is the running Lua function, which has saved its pc. `key` is a short
// string. Each function returns 0 to decline.

#ifndef AHU_VM_HOOKS_MEMBERS_H_
#define AHU_VM_HOOKS_MEMBERS_H_

#include "ahu/vm/hooks/bridge.h"
#include "ahu/vm/hooks/calls.h"
#include "ahu/vm/hooks/containers.h"
#include "ahu/vm/hooks/fields.h"
#include "ahu/vm/hooks/internals.h"
#include "ahu/vm/hooks/metatables.h"
#include "ahu/vm/hooks/views.h"

AHU_OUTLINE int ahu_try_getter(lua_State* L, AhuFunction* getter,
                               const TValue* metamethod, const TValue* self,
                               const TValue* key) {
  const AhuUserdataHeader* header = ahu_header_of(uvalue(self));
  AhuArgument self_read;
  if (l_unlikely(
          L->ci->next == NULL || header == NULL ||
          !ahu_read_instance(&getter->parameters[0], header, &self_read))) {
    return 0;
  }
  ahu_get(L, getter, &self_read, metamethod, self, key);
  return 1;
}

// Reads the view or the container that `getter` has made before, if it has.
AHU_OUTLINE int ahu_try_get_again(lua_State* L, const AhuFunction* getter,
                                  Udata* self, StkId result) {
  const AhuUserdataHeader* header = ahu_header_of(self);
  AhuArgument self_read;
  const TValue* made;
  if (l_unlikely(header == NULL || !ahu_read_instance(&getter->parameters[0],
                                                      header, &self_read))) {
    return 0;
  }
  made = getter->field.has_offset
             ? ahu_find_view(&getter->field, self, header->state,
                             (const char*)self_read.value.address)
             : ahu_find_container(getter, self);
  if (l_unlikely(made == NULL)) return 0;
  setobj2s(L, result, made);
  return 1;
}

AHU_OUTLINE int ahu_try_setter(lua_State* L, AhuFunction* setter,
                               const TValue* metamethod, const TValue* self,
                               const TValue* key, const TValue* value) {
  AhuArgument arguments[2];
  if (l_unlikely(L->ci->next == NULL) ||
      !ahu_read_argument(&setter->parameters[0], self, &arguments[0]) ||
      !ahu_read_argument(&setter->parameters[1], value, &arguments[1])) {
    return 0;
  }
  ahu_set(L, setter, arguments, metamethod, self, key, value);
  return 1;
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
  AhuFunction* getter;
  AhuArgument singleton;
  if (cache == NULL || !ahu_metamethod_is_unseen(L, L->ci, 2)) return 0;
  member = AhuFindMember(cache, tsvalue(key));
  if (member->read == kAhuValue) {
    ahu_load_value(L, member, s2v(result));
    return 1;
  }
  if (member->read != kAhuAccessor || L->ci->next == NULL) return 0;
  getter = member->value.getter;
  if (getter->parameter_count != 0 &&
      !ahu_read_argument(&getter->parameters[0], functions, &singleton)) {
    return 0;
  }
  ahu_get(L, getter, &singleton, index, functions, key);
  return 1;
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
AHU_INLINE int ahu_try_get_from_class(lua_State* L, Table* table,
                                      const TValue* key, StkId result) {
  const TValue* index;
  if (l_unlikely(table->metatable == NULL)) return 0;
  index = ahu_find_metamethod(L, table->metatable, TM_INDEX);
  if (l_unlikely(index == NULL || !ttistable(index))) return 0;
  return ahu_try_get_function(L, index, key, result) ||
         ahu_try_get_static(L, index, key, result);
}

// `self` is a full userdata.
AHU_INLINE int ahu_try_get_from_instance(lua_State* L, CallInfo* ci,
                                         const TValue* self, const TValue* key,
                                         StkId result) {
  const AhuMemberCache* cache;
  const AhuMember* member;
  AhuFunction* getter;
  if (l_unlikely(!ahu_has_cache(uvalue(self)->metatable))) return 0;
  cache = ahu_cache_of(uvalue(self)->metatable);
  if (l_unlikely(!ahu_has_key(&cache->index))) return 0;
  if (l_unlikely(!ahu_has_closure(&cache->index))) {
    const TValue* index = ahu_slot_of(&cache->index);
    return ttistable(index) && ahu_try_get_function(L, index, key, result);
  }
  if (l_unlikely(!ahu_metamethod_is_unseen(L, ci, 2))) return 0;
  member = AhuFindMember(cache, tsvalue(key));
  if (l_likely(member->read > kAhuAccessor)) {
    return ahu_load_field(L, cache, member, uvalue(self), tsvalue(key),
                          s2v(result)) ||
           ahu_load_moving_field(self, key, s2v(result));
  }
  if (member->read == kAhuValue) {
    ahu_load_value(L, member, s2v(result));
    return 1;
  }
  if (member->read != kAhuAccessor) return 0;
  getter = member->value.getter;
  return ((getter->field.has_offset | getter->keeps_container) != 0 &&
          ahu_try_get_again(L, getter, uvalue(self), result)) ||
         ahu_try_getter(L, getter, ahu_slot_of(&cache->index), self, key);
}

// `self` is a full userdata.
AHU_INLINE int ahu_try_set(lua_State* L, CallInfo* ci, const TValue* self,
                           const TValue* key, const TValue* value) {
  const AhuMemberCache* cache;
  const AhuMember* member;
  if (l_unlikely(!ahu_has_cache(uvalue(self)->metatable))) return 0;
  cache = ahu_cache_of(uvalue(self)->metatable);
  if (l_unlikely(!ahu_has_key(&cache->new_index) ||
                 !ahu_has_closure(&cache->new_index) ||
                 !ahu_metamethod_is_unseen(L, ci, 3))) {
    return 0;
  }
  member = AhuFindMember(cache, tsvalue(key));
  if (l_likely(member->write > kAhuAccessor)) {
    return ahu_store_field(L, cache, member, uvalue(self), tsvalue(key),
                           value) ||
           ahu_store_moving_field(self, key, value);
  }
  if (member->write != kAhuAccessor) return 0;
  return ahu_try_setter(L, member->setter, ahu_slot_of(&cache->new_index), self,
                        key, value);
}

#endif  // AHU_VM_HOOKS_MEMBERS_H_
