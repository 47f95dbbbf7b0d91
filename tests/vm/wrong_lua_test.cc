// This is built for the VM path, and linked with a Lua that lacks it.

#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu {
namespace {

TEST(WrongLuaTest, ARuntimeRefusesToStartAndSaysWhy) {
  Runtime lua;
  EXPECT_THAT(lua.status(), Raises("built for the VM path, but this Lua"));
  EXPECT_THAT(lua.Run("return 1"), Raises("AHU_LUA_SOURCE_DIR"));
  EXPECT_FALSE(lua.has_vm_path());
}

TEST(WrongLuaTest, AHostsStateStaysUsable) {
  lua_State* state = luaL_newstate();
  EXPECT_THAT(Runtime(state).status(), Raises("built for the VM path"));
  EXPECT_EQ(luaL_dostring(state, "return 6 * 7"), 0);
  EXPECT_EQ(lua_tointeger(state, 1), 42);
  lua_close(state);
}

}  // namespace
}  // namespace ahu
