// Internal. Reading and writing the fields of an instance in place: those of
// its C++ class, and those that scripts keep in its script state. Nothing here
// calls, raises or allocates. Each function returns 0 to decline.

#ifndef AHU_VM_HOOKS_FIELDS_H_
#define AHU_VM_HOOKS_FIELDS_H_

#include <float.h>
#include <math.h>
#include <string.h>

#include "ahu/vm/hooks/bridge.h"
#include "ahu/vm/hooks/calls.h"
#include "ahu/vm/hooks/internals.h"

// The copies are by memcpy() because C has no name for some of the C++ types.
#define AHU_LOAD_INTEGER(Type, address, result)      \
  {                                                  \
    Type loaded;                                     \
    memcpy(&loaded, address, sizeof(loaded));        \
    if ((Type)(lua_Integer)loaded != loaded ||       \
        ((lua_Integer)loaded > 0) != (loaded > 0)) { \
      return 0;                                      \
    }                                                \
    setivalue(result, (lua_Integer)loaded);          \
    return 1;                                        \
  }

#define AHU_LOAD_NUMBER(Type, address, result)                                 \
  {                                                                            \
    Type loaded;                                                               \
    memcpy(&loaded, address, sizeof(loaded));                                  \
    if (sizeof(Type) > sizeof(lua_Number) && fabs(loaded) > FLT_MAX) return 0; \
    setfltvalue(result, (lua_Number)loaded);                                   \
    return 1;                                                                  \
  }

#define AHU_STORE_INTEGER(Type, address, value)              \
  {                                                          \
    Type stored;                                             \
    if (l_unlikely(!ttisinteger(value))) return 0;           \
    stored = (Type)ivalue(value);                            \
    if (l_unlikely((lua_Integer)stored != ivalue(value) ||   \
                   ((Type)(-1) > 0 && ivalue(value) < 0))) { \
      return 0;                                              \
    }                                                        \
    memcpy(address, &stored, sizeof(stored));                \
    return 1;                                                \
  }

AHU_INLINE int ahu_store_double(char* address, const TValue* value) {
  double number;
  if (l_unlikely(!ahu_read_number(value, &number))) return 0;
  memcpy(address, &number, sizeof(number));
  return 1;
}

AHU_INLINE int ahu_store_float(char* address, const TValue* value) {
  double number;
  float stored;
  if (l_unlikely(!ahu_read_number(value, &number) || fabs(number) > FLT_MAX)) {
    return 0;
  }
  stored = (float)number;
  memcpy(address, &stored, sizeof(stored));
  return 1;
}

AHU_INLINE void ahu_load_value(lua_State* L, const AhuMember* member,
                               TValue* result) {
  memcpy(&result->value_, &member->value, sizeof(result->value_));
  settt_(result, member->value_tag);
  checkliveness(L, result);
}

// The slot of a script field that is set, or null.
AHU_INLINE TValue* ahu_find_script_field(Udata* userdata, const TString* key) {
  TValue* slot;
  if (userdata->nuvalue != 1 || !ttistable(&userdata->uv[0].uv)) return NULL;
  slot = ahu_find_slot(hvalue(&userdata->uv[0].uv), key);
  return slot == NULL || isempty(slot) ? NULL : slot;
}

AHU_INLINE int ahu_load_script_field(lua_State* L, const AhuMemberCache* cache,
                                     const AhuMember* member, Udata* userdata,
                                     const TString* key, TValue* result) {
  const TValue* slot = ahu_find_script_field(userdata, key);
  if (slot == NULL) {
    ahu_load_value(L, member, result);
  } else if (l_unlikely(ttislightuserdata(slot) &&
                        pvalue(slot) == cache->nil_stand_in)) {
    setnilvalue(result);
  } else {
    setobj(L, result, slot);
  }
  return 1;
}

// Whether storing `value` in a script field is all that Ahu would do with it.
// It takes note of what can be called, and of an object the first time.
AHU_INLINE int ahu_is_only_stored(lua_State* L, const AhuMemberCache* cache,
                                  const TValue* value) {
  const AhuUserdataHeader* header;
  if (!iscollectable(value)) return !ttislcf(value);
  if (ttisstring(value)) return 1;
  if (ttisfunction(value) || !ttisnil(luaT_gettmbyobj(L, value, TM_CALL))) {
    return 0;
  }
  if (!ttisfulluserdata(value)) return 1;
  header = ahu_header_of(uvalue(value));
  return header == NULL ||
         header->class_tag - cache->classes->first_tag >=
             cache->classes->count ||
         (header->state->flags & (AHU_STATE_OBJECT | AHU_STATE_LISTED)) !=
             AHU_STATE_OBJECT;
}

// Only replaces a value, since a new key may make the table grow.
AHU_INLINE int ahu_store_script_field(lua_State* L, const AhuMemberCache* cache,
                                      const AhuMember* member, Udata* userdata,
                                      const TString* key, const TValue* value) {
  TValue* slot = ahu_find_script_field(userdata, key);
  if (slot == NULL || !ahu_is_only_stored(L, cache, value)) return 0;
  if (l_unlikely(ttisnil(value)) && member->write == kAhuScriptField) {
    setpvalue(slot, (void*)(uintptr_t)cache->nil_stand_in);
    return 1;
  }
  setobj2t(L, slot, value);
  luaC_barrierback(L, gcvalue(&userdata->uv[0].uv), value);
  return 1;
}

// The state of `userdata`, if it is of the cache's own class, and has none of
// the `unusual` flags or is an ordinary view. Otherwise null.
AHU_INLINE const AhuInstanceRecord* ahu_ordinary_state(
    const AhuMemberCache* cache, Udata* userdata, uint64_t unusual) {
  const AhuUserdataHeader* header = ahu_header_of(userdata);
  if (l_unlikely(header == NULL || header->class_tag != cache->class_tag)) {
    return NULL;
  }
  if (l_unlikely((header->state->flags & unusual) != 0) &&
      AhuRootOfView(header, unusual) == NULL) {
    return NULL;
  }
  return header->state;
}

AHU_INLINE char* ahu_address_of(const AhuInstanceRecord* state,
                                const AhuMember* member) {
  return (char*)state->instance + member->where.offset;
}

AHU_INLINE int ahu_load_scalar(int access, const char* address,
                               TValue* result) {
  switch (access) {
    case kAhuBool:
      settt_(result, *address != 0 ? LUA_VTRUE : LUA_VFALSE);
      return 1;
    case kAhuFloat:
      AHU_LOAD_NUMBER(float, address, result)
    case kAhuDouble:
      AHU_LOAD_NUMBER(double, address, result)
    case kAhuInt8:
      AHU_LOAD_INTEGER(int8_t, address, result)
    case kAhuInt16:
      AHU_LOAD_INTEGER(int16_t, address, result)
    case kAhuInt32:
      AHU_LOAD_INTEGER(int32_t, address, result)
    case kAhuInt64:
      AHU_LOAD_INTEGER(int64_t, address, result)
    case kAhuUint8:
      AHU_LOAD_INTEGER(uint8_t, address, result)
    case kAhuUint16:
      AHU_LOAD_INTEGER(uint16_t, address, result)
    case kAhuUint32:
      AHU_LOAD_INTEGER(uint32_t, address, result)
    case kAhuUint64:
      AHU_LOAD_INTEGER(uint64_t, address, result)
    default:
      return 0;
  }
}

// `key` is a short string, and `member` one of the kinds after kAhuAccessor.
AHU_INLINE int ahu_load_field(lua_State* L, const AhuMemberCache* cache,
                              const AhuMember* member, Udata* userdata,
                              const TString* key, TValue* result) {
  const AhuInstanceRecord* state =
      ahu_ordinary_state(cache, userdata, AHU_STATE_DEAD | AHU_STATE_VIEW);
  if (l_unlikely(state == NULL)) return 0;
  return member->read >= kAhuBool
             ? ahu_load_scalar(member->read, ahu_address_of(state, member),
                               result)
             : ahu_load_script_field(L, cache, member, userdata, key, result);
}

AHU_INLINE int ahu_store_scalar(int access, char* address,
                                const TValue* value) {
  switch (access) {
    case kAhuBool:
      if (l_unlikely(!ttisboolean(value))) return 0;
      *address = (char)ttistrue(value);
      return 1;
    case kAhuFloat:
      return ahu_store_float(address, value);
    case kAhuDouble:
      return ahu_store_double(address, value);
    case kAhuInt8:
      AHU_STORE_INTEGER(int8_t, address, value)
    case kAhuInt16:
      AHU_STORE_INTEGER(int16_t, address, value)
    case kAhuInt32:
      AHU_STORE_INTEGER(int32_t, address, value)
    case kAhuInt64:
      AHU_STORE_INTEGER(int64_t, address, value)
    case kAhuUint8:
      AHU_STORE_INTEGER(uint8_t, address, value)
    case kAhuUint16:
      AHU_STORE_INTEGER(uint16_t, address, value)
    case kAhuUint32:
      AHU_STORE_INTEGER(uint32_t, address, value)
    case kAhuUint64:
      AHU_STORE_INTEGER(uint64_t, address, value)
    default:
      return 0;
  }
}

// `key` is a short string, and `member` one of the kinds after kAhuAccessor.
AHU_INLINE int ahu_store_field(lua_State* L, const AhuMemberCache* cache,
                               const AhuMember* member, Udata* userdata,
                               const TString* key, const TValue* value) {
  const AhuInstanceRecord* state = ahu_ordinary_state(
      cache, userdata, AHU_STATE_DEAD | AHU_STATE_VIEW | AHU_STATE_CONST);
  if (l_unlikely(state == NULL)) return 0;
  return member->write >= kAhuBool
             ? ahu_store_scalar(member->write, ahu_address_of(state, member),
                                value)
             : ahu_store_script_field(L, cache, member, userdata, key, value);
}

#endif  // AHU_VM_HOOKS_FIELDS_H_
