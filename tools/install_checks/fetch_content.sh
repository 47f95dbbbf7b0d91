#!/usr/bin/env bash
# A CMake project with a Lua target of its own uses Ahu through FetchContent.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/lib/common.sh"

write_sources
write_bindings
{
  cat <<'EOF'
cmake_minimum_required(VERSION 3.20)
project(consumer CXX)

find_package(PkgConfig REQUIRED)
pkg_search_module(LUA REQUIRED IMPORTED_TARGET lua5.4 lua-5.4 lua54 lua)
add_library(my_lua INTERFACE)
target_link_libraries(my_lua INTERFACE PkgConfig::LUA)
EOF
  snippet cmake-own-lua
  snippet fetch-content
  for part in module bindings test stubs; do snippet "cmake-$part"; done
} >CMakeLists.txt

# With this set, looking for the system's Lua is an error.
cmake -B build -DCMAKE_DISABLE_FIND_PACKAGE_Lua=ON
cmake --build build --parallel "$(nproc)"
check_program build/hello
check_module build
check_cmake_tools build
