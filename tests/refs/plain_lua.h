// A lua_State with nothing of Ahu's in it.

#ifndef AHU_TESTS_REFS_PLAIN_LUA_H_
#define AHU_TESTS_REFS_PLAIN_LUA_H_

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "ahu/refs/lua.h"

namespace ahu::internal {

using PlainLua = std::unique_ptr<lua_State, decltype(&lua_close)>;

inline PlainLua NewBareLua() { return {luaL_newstate(), lua_close}; }

inline PlainLua NewPlainLua() {
  PlainLua lua = NewBareLua();
  luaL_openlibs(lua.get());
  return lua;
}

// Loads and calls `code` as the chunk "test", leaving one result or the error.
inline int CallChunk(lua_State* state, std::string_view code, int handler = 0) {
  const int status = luaL_loadbuffer(state, code.data(), code.size(), "=test");
  return status == LUA_OK ? lua_pcall(state, 0, 1, handler) : status;
}

// Pops a value and returns it as tostring would.
inline std::string PopText(lua_State* state) {
  std::size_t size = 0;
  const char* text = luaL_tolstring(state, -1, &size);
  std::string copy(text, size);
  lua_pop(state, 2);
  return copy;
}

// Returns the first result of `code`, or "error: " and its message.
inline std::string Evaluate(lua_State* state, std::string_view code) {
  const int status = CallChunk(state, code);
  return (status == LUA_OK ? "" : "error: ") + PopText(state);
}

}  // namespace ahu::internal

#endif  // AHU_TESTS_REFS_PLAIN_LUA_H_
