// Turns bound classes into a module that any Lua 5.4 loads with `require`:
//
//   AHU_LUA_MODULE(game, Sprite, Clock)  // Defines luaopen_game.
//
//   local game = require "game"
//   local hero = game.Sprite.new()
//
// The module sets no globals, and has Ahu's library as its field `ahu`. Build
// it with ahu_lua_module, in Bazel or CMake.

#ifndef AHU_ADDONS_LUA_MODULE_H_
#define AHU_ADDONS_LUA_MODULE_H_

#include "absl/status/status.h"
#include "ahu/ahu.h"

// At global scope: AHU_LUA_MODULE(name, classes, value types and enums...).
#define AHU_LUA_MODULE(name, ...)                                           \
  extern "C"                                                                \
      [[gnu::visibility("default")]] int luaopen_##name(lua_State* state) { \
    return ::ahu::OpenModule(                                               \
        state, [](::ahu::Runtime& lua, const ::ahu::Table& table) {         \
          return lua.Register<__VA_ARGS__>({.into = table});                \
        });                                                                 \
  }

namespace ahu {

// The body of a luaopen_ function, for a module with more than classes in it.
// Pushes the module's table and returns 1, or raises the error of `fill`, which
// is called until it has succeeded once for this state. [-0, +1, e]
int OpenModule(lua_State* state,
               absl::Status (*fill)(Runtime& lua, const Table& table));
// The same in an edition other than 1. A state that has a runtime already keeps
// that runtime's edition.
int OpenModule(lua_State* state,
               absl::Status (*fill)(Runtime& lua, const Table& table),
               int edition);

}  // namespace ahu

#endif  // AHU_ADDONS_LUA_MODULE_H_
