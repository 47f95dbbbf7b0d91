// Internal. Live containers, their elements, and the fields of values that
// move. Ahu finds each address, and the VM reads or writes it. Nothing here
// calls Lua, raises or allocates. Each function returns 0 to decline.

#ifndef AHU_VM_HOOKS_CONTAINERS_H_
#define AHU_VM_HOOKS_CONTAINERS_H_

#include "ahu/vm/hooks/bridge.h"
#include "ahu/vm/hooks/fields.h"
#include "ahu/vm/hooks/internals.h"
#include "ahu/vm/hooks/metatables.h"
#include "ahu/vm/hooks/views.h"

// The C functions of a container's metamethods.
static int ahu_index_element(lua_State* L) { return ahu_decline(L); }
static int ahu_new_index_element(lua_State* L) { return ahu_decline(L); }

// The header of a moving view that has this tag, or null.
AHU_INLINE const AhuUserdataHeader* ahu_moving_view(Udata* userdata,
                                                    uint64_t tag) {
  const AhuUserdataHeader* header =
      (const AhuUserdataHeader*)((const char*)userdata +
                                 udatamemoffset(AHU_MOVING_USER_VALUES));
  return l_likely(userdata->nuvalue == AHU_MOVING_USER_VALUES &&
                  userdata->len >= sizeof(AhuUserdataHeader) &&
                  header->class_tag == tag)
             ? header
             : NULL;
}

// The container that `getter` has left in the script state of `owner`, or null.
AHU_INLINE const TValue* ahu_find_container(const AhuFunction* getter,
                                            const Udata* owner) {
  const TValue* slot;
  if (owner->nuvalue == 0 || !ttistable(&owner->uv[0].uv)) return NULL;
  slot = ahu_find_by_pointer(hvalue(&owner->uv[0].uv), (uintptr_t)getter);
  return slot == NULL || isempty(slot) ? NULL : slot;
}

AHU_INLINE AhuElement ahu_find_element(lua_State* L, Udata* container,
                                       lua_Integer position, int writes) {
  const AhuElement none = {NULL, kAhuDecline};
  const TValue* metamethod =
      container->metatable == NULL
          ? NULL
          : ahu_find_metamethod(L, container->metatable,
                                writes ? TM_NEWINDEX : TM_INDEX);
  const AhuContainers* containers =
      metamethod == NULL
          ? NULL
          : (const AhuContainers*)ahu_closure_data(
                metamethod, writes ? ahu_new_index_element : ahu_index_element);
  const AhuUserdataHeader* header =
      containers == NULL ? NULL : ahu_moving_view(container, containers->tag);
  if (l_unlikely(header == NULL ||
                 !ahu_metamethod_is_unseen(L, L->ci, 2 + writes))) {
    return none;
  }
  return containers->find(header, position, writes);
}

AHU_OUTLINE int ahu_try_get_element(lua_State* L, Udata* container,
                                    lua_Integer position, TValue* result) {
  const AhuElement element = ahu_find_element(L, container, position, 0);
  const TValue* view;
  const AhuUserdataHeader* header;
  if (l_likely(element.access != kAhuValue)) {
    return ahu_load_scalar(element.access, (const char*)element.address,
                           result);
  }
  if (!ttistable(&container->uv[0].uv)) return 0;
  view = luaH_getint(hvalue(&container->uv[0].uv), position);
  if (!ttisfulluserdata(view)) return 0;
  // Ahu may have to bring a const one up to date.
  header = (const AhuUserdataHeader*)(void*)getudatamem(uvalue(view));
  if ((header->state->flags & AHU_STATE_CONST) != 0) return 0;
  setobj(L, result, view);
  return 1;
}

AHU_OUTLINE int ahu_try_set_element(lua_State* L, Udata* container,
                                    lua_Integer position, const TValue* value) {
  const AhuElement element = ahu_find_element(L, container, position, 1);
  return ahu_store_scalar(element.access, (char*)element.address, value);
}

// Where the C++ field `member` of a moving view is now, or null.
AHU_INLINE char* ahu_locate_field(const AhuMemberCache* cache,
                                  const AhuMember* member, Udata* userdata,
                                  uint64_t unusual) {
  const AhuUserdataHeader* header = ahu_moving_view(userdata, cache->class_tag);
  char* instance;
  if (header == NULL || (header->state->flags & unusual) != 0) return NULL;
  instance = (char*)cache->locate(header);
  return instance == NULL ? NULL : instance + member->where.offset;
}

// These two find the member again. Passing it would keep registers from the
// interpreter's common case.

AHU_OUTLINE int ahu_load_moving_field(const TValue* self, const TValue* key,
                                      TValue* result) {
  const AhuMemberCache* cache = ahu_cache_of(uvalue(self)->metatable);
  const AhuMember* member = AhuFindMember(cache, tsvalue(key));
  const char* address = ahu_locate_field(cache, member, uvalue(self), 0);
  return address != NULL && ahu_load_scalar(member->read, address, result);
}

AHU_OUTLINE int ahu_store_moving_field(const TValue* self, const TValue* key,
                                       const TValue* value) {
  const AhuMemberCache* cache = ahu_cache_of(uvalue(self)->metatable);
  const AhuMember* member = AhuFindMember(cache, tsvalue(key));
  char* address =
      ahu_locate_field(cache, member, uvalue(self), AHU_STATE_CONST);
  return address != NULL && ahu_store_scalar(member->write, address, value);
}

#endif  // AHU_VM_HOOKS_CONTAINERS_H_
