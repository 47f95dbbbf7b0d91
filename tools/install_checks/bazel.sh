#!/usr/bin/env bash
# A Bazel project uses Ahu with the system's libraries, and then with its own.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/lib/common.sh"
source "$(dirname "$0")/lib/bazel_project.sh"

write_sources
write_bindings
for part in build module bindings test stubs; do snippet "bazel-$part"; done >BUILD

bazel test --test_filter='*.starts well' //:all
grep -q '<testcase name="starts well"' bazel-testlogs/hero_test/test.xml || fail "no case ran"
grep -q '^function Hero.new' bazel-bin/engine.lua || fail "the stubs lack Hero"
check_program bazel-bin/hello
[[ $(readelf --dynamic bazel-bin/hello) == *liblua* ]] || fail "the system's Lua is not used"
check_module bazel-bin

# The project's own Abseil and Lua take the place of the system's. Only the
# dependency graph is looked at, so these can be empty.
abseil=$(bazel cquery 'deps(//:hello)' | sed -En 's|^@.*com_google_absl//(.*:[^ ]*).*|\1|p')
mkdir -p third_party/{abseil,lua}
for label in $abseil; do
  mkdir -p "third_party/abseil/${label%:*}"
  echo "cc_library(name = '${label#*:}', tags = ['own'], visibility = ['//visibility:public'])" \
    >>"third_party/abseil/${label%:*}/BUILD"
done
echo "cc_library(name = 'lua', visibility = ['//visibility:public'])" >third_party/lua/BUILD
snippet bazel-own-lua >>.bazelrc
if [[ -f WORKSPACE ]]; then
  touch third_party/abseil/WORKSPACE
  sed -i '/^ahu_dependencies()/i local_repository(name = "com_google_absl", path = "third_party/abseil")' \
    WORKSPACE
else
  echo 'module(name = "abseil-cpp")' >third_party/abseil/MODULE.bazel
  snippet bzlmod-own-abseil >>MODULE.bazel
  cat >>MODULE.bazel <<'EOF'
bazel_dep(name = "abseil-cpp")
local_path_override(module_name = "abseil-cpp", path = "third_party/abseil")
EOF
fi

graph=$(bazel cquery 'deps(//:hello)')
[[ $graph == *//third_party/lua:lua* ]] || fail "the project's Lua is not used"
[[ $graph != *ahu_system_lua* ]] || fail "the system's Lua is still used"
[[ $(bazel cquery 'attr(tags, own, deps(//:hello))') == *absl/status* ]] ||
  fail "the project's Abseil is not used"
