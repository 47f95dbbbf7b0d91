# shellcheck shell=bash
# What the two checks of the VM path share.

# The manual's snippets name this directory, whichever release it holds here.
readonly lua_tree=third_party/lua-5.4.9

# Writes the project's copy of Lua, and host.cc.
write_vm_sources() {
  local source
  source=$("$AHU_ROOT/tools/lua/fetch.sh")
  source=$(cd "$AHU_ROOT" && realpath "$source")
  mkdir third_party
  cp -R "$source" "$lua_tree"
  cp -R "$source" ../original_lua
  cat >host.cc <<'END'
#include <cstdio>

#include "ahu/ahu.h"

#if __has_include(<lstate.h>)
#error "Lua's private headers are visible"
#endif

int main(int, char** argv) {
  ahu::Runtime lua;
  std::printf("VM path: %d\n", lua.has_vm_path());
  lua_State* state = luaL_newstate();
  luaL_openlibs(state);
  if (luaL_dostring(state, argv[1])) std::puts(lua_tostring(state, -1));
  lua_close(state);
}
END
}

# Checks that a host is on the VM path, and that its scripts can load a module.
# Usage: check_host PROGRAM MODULE_DIRECTORY
check_host() {
  local output
  output=$("$1" "package.cpath = '$2/?.so'; print(require('game').Hero.new().health)")
  [[ $output == $'VM path: 1\n100\na hero leaves with 100 health' ]] || fail "$1 printed: $output"
  [[ $(readelf --dynamic "$1") != *liblua* ]] || fail "$1 links the system's Lua"
}

# Usage: check_language C|C++ PROGRAM
check_language() {
  local language=C
  # As C++, Lua throws a pointer to this struct.
  [[ $(nm --demangle "$2") != *"typeinfo for lua_longjmp"* ]] || language=C++
  [[ $language == "$1" ]] || fail "$2 holds a Lua compiled as $language"
}

check_lua_is_unchanged() {
  diff --recursive ../original_lua "$lua_tree" || fail "the build changed the project's Lua"
}

# Runs a command on each kind of bad directory, given as its last argument.
# Usage: check_refusals COMMAND...
check_refusals() {
  local release
  release=$(dirname "$(find "$lua_tree" -maxdepth 2 -name lvm.c)")
  mkdir empty
  cp -R "$release" untested
  cp -R "$release" changed
  sed -Ei 's/^(#define LUA_VERSION_RELEASE\s+)"[0-9]+"/\1"3"/' untested/lua.h
  sed -i 's/OP_SELF/OP_METHOD/' changed/lvm.c
  expect_failure "is empty, which is not Lua's source" "$@" empty
  expect_failure "holds Lua 5.4.3. The VM path is tested only with Lua 5.4.4, " "$@" untested
  expect_failure "whose lvm.c differs from the release's: it has no " "$@" changed
}
