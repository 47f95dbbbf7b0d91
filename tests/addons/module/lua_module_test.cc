// Modules linked into their host. examples/module loads them from files.

#include "ahu/addons/lua_module.h"

#include "absl/status/status.h"
#include "ahu/addons/matchers.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace {

class Sprite : public ahu::Object {
  AHU_FACTORY(Sprite, ahu::Object);
};

void Sprite::Bind(ahu::Class<Sprite>& /*c*/) {}

}  // namespace

AHU_LUA_MODULE(game, Sprite)

namespace ahu {
namespace {

int OpenBroken(lua_State* state) {
  return OpenModule(state, [](Runtime&, const Table&) {
    return absl::InternalError("no sound card");
  });
}

TEST(LuaModuleTest, ModuleChoosesTheEditionOfAStateThatHasNoRuntime) {
  lua_State* state = luaL_newstate();
  lua_pushcfunction(state, [](lua_State* opened) {
    const auto fill = [](Runtime& lua, const Table& table) {
      Sprite unowned;
      const absl::Status status = lua.Register<Sprite>({.into = table});
      return status.ok() ? table.Set("sprite", &unowned) : status;
    };
    return OpenModule(opened, fill, 2);
  });
  ASSERT_NE(lua_pcall(state, 0, 1, 0), LUA_OK);
  EXPECT_THAT(lua_tostring(state, -1),
              ::testing::HasSubstr("nothing says who owns this Sprite"));
  lua_close(state);
}

TEST(LuaModuleTest, RequiringAgainGivesTheSameTable) {
  Runtime lua;
  ASSERT_THAT(lua.Set("package.preload.game", luaopen_game), Succeeds());
  EXPECT_THAT(lua.Run<bool>(R"(
    local first = coroutine.wrap(require)("game")
    package.loaded.game = nil
    return require("game") == first and Sprite == nil)"),
              Gives(true));
}

TEST(LuaModuleTest, ModuleSharesTheRuntimeOfItsHost) {
  Runtime lua;
  ASSERT_THAT(lua.Set("package.preload.game", luaopen_game), Succeeds());
  EXPECT_THAT(lua.Run<Ptr<Sprite>>("return require('game').Sprite.new()"),
              Gives(testing::NotNull()));
}

TEST(LuaModuleTest, FailureToFillRaisesFromRequire) {
  Runtime lua;
  ASSERT_THAT(lua.Set("package.preload.broken", OpenBroken), Succeeds());
  ASSERT_THAT(lua.Set("package.preload.game", luaopen_game), Succeeds());
  ASSERT_THAT(lua.Register<Sprite>(), Succeeds());
  EXPECT_THAT(lua.Run("require 'broken'"), Raises("ahu: no sound card"));
  EXPECT_THAT(lua.Run("require 'game'"), Raises("registered already"));
}

}  // namespace
}  // namespace ahu
