// Internal. The way from a metatable of Ahu's to the members of its class.
//
// The metatable has an array part of one element. That element is nil, of a
// variant that Lua never makes, and its unused value points at the class's
// AhuMemberCache. No script or host can see it. Storing anything at index 1
// overwrites it, and a rehash drops an array that holds only nil.
//
// So while it is there, the table's nodes have not been reallocated, and the
// cache can point at those of __index and __newindex. Another key may still
// take either node, once it is empty or if the two collide. So each use checks
// the node's key, and then its value. Whatever a script with `debug`, or a
// host, does to the metatable therefore has its usual effect.

#ifndef AHU_VM_HOOKS_METATABLES_H_
#define AHU_VM_HOOKS_METATABLES_H_

#include "ahu/vm/hooks/bridge.h"
#include "ahu/vm/hooks/internals.h"

#define AHU_VCACHE makevariant(LUA_TNIL, 3)

// The C functions of the metamethods. Lua calls them once the VM has declined.
static int ahu_index(lua_State* L) { return ahu_decline(L); }
static int ahu_new_index(lua_State* L) { return ahu_decline(L); }
static int ahu_index_class(lua_State* L) { return ahu_decline(L); }

AHU_INLINE int ahu_has_cache(const Table* metatable) {
  return l_likely(metatable != NULL) && l_likely(metatable->alimit == 1) &&
         l_likely(checktag(metatable->array, AHU_VCACHE));
}

AHU_INLINE const AhuMemberCache* ahu_cache_of(const Table* metatable) {
  return (const AhuMemberCache*)val_(metatable->array).p;
}

// The metamethod's slot, whatever it holds by now.
AHU_INLINE const TValue* ahu_slot_of(const AhuMetamethod* metamethod) {
  return (const TValue*)metamethod->slot;
}

// Lua never frees these names, so no other object can have the same address.
AHU_INLINE int ahu_has_key(const AhuMetamethod* metamethod) {
  return l_likely(gckey((const Node*)metamethod->slot) == metamethod->key);
}

AHU_INLINE int ahu_has_closure(const AhuMetamethod* metamethod) {
  return l_likely(ttisCclosure(ahu_slot_of(metamethod))) &&
         l_likely(gcvalue(ahu_slot_of(metamethod)) == metamethod->closure);
}

static void ahu_new_metatable(lua_State* L, int keys) {
  lua_createtable(L, 1, keys);
}

static AhuMetamethod ahu_locate(lua_State* L, Table* metatable, TMS event,
                                lua_CFunction function,
                                const AhuMemberCache* cache) {
  const TValue* slot = ahu_find_metamethod(L, metatable, event);
  // Where the key is missing, any node will fail ahu_has_key().
  AhuMetamethod found = {metatable->node, G(L)->tmname[event], NULL};
  if (slot == NULL) return found;
  found.slot = slot;
  if (ahu_closure_data(slot, function) == cache) found.closure = gcvalue(slot);
  return found;
}

static void ahu_attach(lua_State* L, AhuMemberCache* cache) {
  Table* metatable = hvalue(s2v(AHU_STACK(L->top) - 1));
  if (metatable->alimit != 1 || !isempty(metatable->array)) return;
  cache->index = ahu_locate(L, metatable, TM_INDEX, ahu_index, cache);
  cache->new_index =
      ahu_locate(L, metatable, TM_NEWINDEX, ahu_new_index, cache);
  val_(metatable->array).p = cache;
  settt_(metatable->array, AHU_VCACHE);
}

static void ahu_detach(lua_State* L) {
  Table* metatable = hvalue(s2v(AHU_STACK(L->top) - 1));
  // The element outlives a rehash that makes the array grow.
  if (metatable->alimit > 0 && checktag(metatable->array, AHU_VCACHE)) {
    setempty(metatable->array);
  }
}

#endif  // AHU_VM_HOOKS_METATABLES_H_
