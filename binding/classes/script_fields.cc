#include "ahu/binding/classes/script_fields.h"

#include <cstdint>

#include "ahu/binding/classes/member_lookup.h"
#include "ahu/core/detail/userdata.h"

namespace ahu::internal {
namespace {

// The arguments of __index and __newindex.
constexpr int kFieldOwner = 1;
constexpr int kFieldName = 2;
constexpr int kFieldValue = 3;

// Whether the arguments are an ordinary object of the class, with none of the
// `unusual` flags, and the name of a script field.
[[gnu::always_inline]] inline bool IsPlainAccess(lua_State* state,
                                                 const MemberTables& tables,
                                                 const AhuMember& entry,
                                                 int access,
                                                 std::uint64_t unusual) {
  if (access != kAhuScriptField && access != kAhuOpenField) return false;
  const auto* header =
      static_cast<const UserdataHeader*>(lua_touserdata(state, kFieldOwner));
  return header != nullptr &&
         lua_rawlen(state, kFieldOwner) >= sizeof(UserdataHeader) &&
         header->class_tag == tables.class_tag &&
         (header->record->flags &
          (unusual | InstanceRecord::kDead | InstanceRecord::kView)) == 0 &&
         (entry.is_used != 0 || lua_type(state, kFieldName) == LUA_TSTRING);
}

}  // namespace

bool TryReadScriptField(lua_State* state, const MemberTables& tables,
                        const AhuMember& entry) {
  if (!IsPlainAccess(state, tables, entry, entry.read, 0)) return false;
  int type = LUA_TNIL;
  int pushed = 1;
  if (lua_getiuservalue(state, kFieldOwner, 1) == LUA_TTABLE) {
    lua_pushvalue(state, kFieldName);
    type = lua_rawget(state, -2);
    ++pushed;
  }
  if (type == LUA_TNIL) {
    // The cache lacks long names, so this one may still be a member's.
    if (entry.is_used == 0) return lua_pop(state, pushed), false;
    type = PushCachedValue(state, entry);
    if (type == LUA_TNONE) return lua_pop(state, pushed + 1), false;
  }
  if (type == LUA_TLIGHTUSERDATA) DecodeNil(state);
  return true;
}

bool TryWriteScriptField(lua_State* state, const MemberTables& tables,
                         const AhuMember& entry) {
  const int type = lua_type(state, kFieldValue);
  if ((type != LUA_TNUMBER && type != LUA_TBOOLEAN && type != LUA_TSTRING) ||
      !IsPlainAccess(state, tables, entry, entry.write,
                     InstanceRecord::kConst)) {
    return false;
  }
  bool is_field = lua_getiuservalue(state, kFieldOwner, 1) == LUA_TTABLE;
  if (is_field && entry.is_used == 0) {  // It is if the object has it already.
    lua_pushvalue(state, kFieldName);
    is_field = lua_rawget(state, -2) != LUA_TNIL;
    lua_pop(state, 1);
  }
  if (!is_field) return lua_pop(state, 1), false;
  lua_pushvalue(state, kFieldName);
  lua_pushvalue(state, kFieldValue);
  lua_rawset(state, -3);
  return true;
}

}  // namespace ahu::internal
