#!/usr/bin/env bash
# CMake and Bazel build the library from the same files and Abseil targets.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/lib/common.sh"

all='deps(//:ahu + //addons:lua_module + //addons:leaks + //addons:stubs_main +
  //addons:lua_test_main + //vm:hooks)'
(cd "$AHU_ROOT" && bazel query "deps(filter('^//', kind(cc_library, $all)), 1)" --noimplicit_deps) |
  grep -v '_joined\.cc$' |
  sed -En 's|^//:?(.*\.(cc\|h))$|\1|p; s|^@.*com_google_absl//.*:|absl::|p' |
  sed '/^absl::/! s|:|/|' | sort -u >bazel.txt
[[ -s bazel.txt ]] || fail "Bazel lists no file"

cat >CMakeLists.txt <<EOF
cmake_minimum_required(VERSION 3.20)
project(in_step CXX)
add_subdirectory("$AHU_ROOT" ahu)
foreach(list ahu_sources ahu_tools_sources ahu_main_sources ahu_headers ahu_hooks ahu_abseil_targets)
  get_directory_property(items DIRECTORY "$AHU_ROOT" DEFINITION \${list})
  file(APPEND listed.txt "\${items};")
endforeach()
EOF
cmake -B build >/dev/null
tr ';' '\n' <listed.txt | sort -u >cmake.txt

diff bazel.txt cmake.txt || fail "only Bazel has the lines marked <, only CMakeLists.txt those marked >"
