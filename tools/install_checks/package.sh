#!/usr/bin/env bash
# The archive, unpacked somewhere new, serves both pkg-config and find_package.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/lib/common.sh"

write_sources
write_bindings
# Optimizing would take twice as long, and package the same files.
archive=$(CMAKE_BUILD_TYPE=None "$AHU_ROOT/tools/package.sh" .)
snippet archive >build.sh
bash -e build.sh
rm "$archive"
check_program ./hello

cat >tools.cc <<'EOF'
#include <iostream>

#include "ahu/addons/leaks.h"
#include "ahu/addons/stubs.h"
#include "ahu/ahu.h"

int main() {
  ahu::Runtime lua;
  if (!ahu::InstallLeakTools(lua).ok()) return 1;
  std::cout << "ahu-" << AHU_VERSION_MAJOR << '.' << AHU_VERSION_MINOR << '.'
            << AHU_VERSION_PATCH << "-\n" << *ahu::LuaStubs(lua);
}
EOF
{
  echo 'cmake_minimum_required(VERSION 3.20)'
  echo 'project(consumer CXX)'
  snippet find-package
  for part in module bindings test stubs; do snippet "cmake-$part"; done
  echo '# A project that asks for an earlier release gets this one.'
  echo 'find_package(ahu 0.1 CONFIG REQUIRED)'
  echo 'add_executable(tools tools.cc)'
  echo 'target_link_libraries(tools PRIVATE ahu::tools)'
} >CMakeLists.txt
cmake -B build -DCMAKE_PREFIX_PATH="$PWD/ahu"
cmake --build build --parallel "$(nproc)"
check_program build/hello
check_module build
check_cmake_tools build
[[ $(build/tools) == *"function ahu.whyAlive(object)"* ]] || fail "ahu::tools does not work"
[[ ${archive##*/} == "$(build/tools | sed -n 1p)"* ]] || fail "the macros' version is not $archive's"
expect_failure "installed without the VM path" cmake build -DAHU_LUA_SOURCE_DIR=third_party/lua
