# shellcheck shell=bash
# What the checks share. tools/check_install.sh sets the AHU_ variables.
set -euo pipefail

fail() {
  echo "$*" >&2
  exit 1
}

# Prints the code block that follows "<!-- check: NAME -->" in the manual.
snippet() {
  awk -v marker="<!-- check: $1 -->" '
    $0 == marker { found = 1; next }
    found && /^```/ { if (inside) exit; inside = 1; next }
    inside { print }
    END { if (!inside) { print "no " marker " in the manual" >"/dev/stderr"; exit 1 } }
  ' "$AHU_ROOT"/docs/{install,tools}.md | sed "s|<url>|$AHU_URL|; s|<commit>|$AHU_COMMIT|"
}

# Writes the project's sources: the hello example, and a module that uses Ahu.
write_sources() {
  cp "$AHU_ROOT"/examples/{hello/hello.cc,module/game.cc} .
}

# Writes a set-up function for the module's class, and a Lua test of it.
write_bindings() {
  sed 's|addons/lua_module.h|ahu.h|; /^AHU_LUA_MODULE/d' game.cc >bindings.cc
  cat >>bindings.cc <<'EOF'
#include "ahu/addons/set_up.h"
absl::Status ahu::SetUpBindings(Runtime& lua) { return lua.Register<Hero>(); }
EOF
  echo 'test("starts well", function() expectEqual(Hero.new().health, 100) end)' >hero_test.lua
}

# Checks the manual's Lua test and stubs, in a CMake project that has been built.
# Usage: check_cmake_tools DIRECTORY
check_cmake_tools() {
  [[ $(ctest --test-dir "$1" --verbose) == *"OK ] hero_test.starts well"* ]] || fail "no case passed"
  grep -q '^function Hero.new' "$1/engine.lua" || fail "the stubs lack Hero"
  grep -q '^function expectEqual' "$1/engine.lua" || fail "the stubs lack the test functions"
  echo 'test("fails", function() expectEqual(1, 2) end)' >hero_test.lua
  expect_failure "expected 2, got 1" ctest --test-dir "$1" --output-on-failure
}

# Usage: check_program FILE
check_program() {
  local output
  output=$("$1")
  [[ $output == *"health: 70"* ]] || fail "$1 printed: $output"
}

# Usage: check_module DIRECTORY
check_module() {
  local module=$1/game.so exported
  lua5.4 -e "package.cpath = '$1/?.so'; assert(require('game').Hero.new().health == 100)"
  # gold keeps exporting an inline function that libstdc++ exports too.
  exported=$(nm --dynamic --defined-only --format=just-symbols "$module" | grep -Ev '^_ZN?K?St')
  [[ $exported == luaopen_game ]] || fail "the module exports: $exported"
  [[ $(readelf --dynamic "$module") != *liblua* ]] || fail "the module links a shared Lua"
  [[ $(nm --defined-only "$module") != *lua_gettop* ]] || fail "the module holds a static Lua"
}

# Usage: expect_failure MESSAGE COMMAND...
expect_failure() {
  local message=$1 output
  shift
  if output=$("$@" 2>&1); then fail "this should have failed: $*"; fi
  # CMake wraps its messages.
  [[ $(tr -s '\n ' ' ' <<<"$output") == *"$message"* ]] || fail "no '$message' in: $output"
}
