// Internal. __index and __newindex, for instances and for class tables.

#ifndef AHU_BINDING_CLASSES_MEMBER_LOOKUP_H_
#define AHU_BINDING_CLASSES_MEMBER_LOOKUP_H_

#include <string>
#include <string_view>
#include <vector>

#include "ahu/binding/from_lua/vm_path.h"
#include "ahu/binding/state/bound_class.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// Pushes a closure of one of the functions below. `in_vm` stands in for it on
// the VM path, unless it is null. [-0, +1, m]
void PushLookup(lua_State* state, RuntimeState& runtime, MemberTables& tables,
                lua_CFunction function, PathFunction in_vm = nullptr);

int IndexInstance(lua_State* state);
int NewIndexInstance(lua_State* state);
int IndexClass(lua_State* state);
int NewIndexClass(lua_State* state);
// The __index of the methods table of a class that has nothing else.
int IndexMiss(lua_State* state);

// Raises that the key at stack index 2 is not among the members.
[[noreturn]] void RaiseNotFound(lua_State* state, const MemberTables& tables);
// "; did you mean 'name'?", or nothing.
std::string Suggestion(std::string_view key,
                       const std::vector<std::string>& names);

// A table cannot hold nil, so a declared field that is nil holds a stand-in.
const void* NilStandIn();
// Each replaces the value on top of the stack, if need be. [-1, +1, -]
void EncodeNil(lua_State* state);
void DecodeNil(lua_State* state);

// Pushes the script field at `key` of the object at `userdata`, or nothing if
// it has never been set. [-0, +(0|1), -]
bool PushScriptField(lua_State* state, int userdata, int key);

// Pushes the value of a member, and returns its type. The registry lacks those
// of a dropped mod's classes: it then pushes what stands for one, and returns
// LUA_TNONE. [-0, +1, -]
inline int PushCachedValue(lua_State* state, const AhuMember& entry) {
  const int type = lua_rawgeti(state, LUA_REGISTRYINDEX, entry.where.ref);
  return type == LUA_TUSERDATA && lua_rawlen(state, -1) == 0 ? LUA_TNONE : type;
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_MEMBER_LOOKUP_H_
