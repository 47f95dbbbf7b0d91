// Internal. Any text as a piece of Lua source.

#ifndef AHU_ADDONS_SUPPORT_LUA_SYNTAX_H_
#define AHU_ADDONS_SUPPORT_LUA_SYNTAX_H_

#include <string>
#include <string_view>

namespace ahu::internal {

// Whether `text` can follow a dot, or name a variable.
bool IsLuaName(std::string_view text);

// A string literal of printable ASCII, which both Lua and LuaLS read as `text`.
std::string LuaString(std::string_view text);

// `.name`, or `["any text"]`.
std::string LuaIndex(std::string_view key);

}  // namespace ahu::internal

#endif  // AHU_ADDONS_SUPPORT_LUA_SYNTAX_H_
