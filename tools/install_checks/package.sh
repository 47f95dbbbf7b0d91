#!/usr/bin/env bash
# The archive, unpacked somewhere new, serves both pkg-config and find_package.
# shellcheck source=tools/install_checks/common.sh
source "$(dirname "$0")/common.sh"

write_sources
archive=$("$AHU_ROOT/tools/package.sh" .)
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
  std::cout << *ahu::LuaStubs(lua);
}
EOF
{
  echo 'cmake_minimum_required(VERSION 3.20)'
  echo 'project(consumer CXX)'
  snippet find-package
  snippet cmake-module
  echo 'add_executable(tools tools.cc)'
  echo 'target_link_libraries(tools PRIVATE ahu::tools)'
} >CMakeLists.txt
cmake -B build -DCMAKE_PREFIX_PATH="$PWD/ahu"
cmake --build build --parallel "$(nproc)"
check_program build/hello
check_module build
[[ $(build/tools) == *"function ahu.whyAlive(object)"* ]] || fail "ahu::tools does not work"
