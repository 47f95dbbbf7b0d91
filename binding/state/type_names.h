// Internal. Types and values in words.

#ifndef AHU_BINDING_STATE_TYPE_NAMES_H_
#define AHU_BINDING_STATE_TYPE_NAMES_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "ahu/binding/types/type_info.h"

struct lua_State;

namespace ahu::internal {

class RuntimeState;

// A type in the notation of LuaLS, as in `table<string, Vec2[]>?`. `name_of`
// names the instances, enums and kNamed types in it.
std::string TypeName(const TypeInfo& type,
                     absl::FunctionRef<std::string(const TypeInfo&)> name_of);
// With the names that messages use.
std::string TypeName(const RuntimeState& runtime, const TypeInfo& type);

// What the value at `index` is: its class, "class Node" for a class table, or
// else its Lua type. An index of 0 is "no value". [-0, +0, -]
std::string ValueName(const RuntimeState& runtime, lua_State* state, int index);

// A table key, briefly: `"name"`, `3`, `true` or `<table>`. [-0, +0, -]
std::string KeyText(lua_State* state, int index);

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_TYPE_NAMES_H_
