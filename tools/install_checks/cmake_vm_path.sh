#!/usr/bin/env bash
# A CMake project gets the VM path from one line and a copy of Lua's source. Once
# installed, that Ahu brings its Lua to find_package and to pkg-config.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/lib/common.sh"
source "$(dirname "$0")/lib/vm_path.sh"

# Prints a project, with the named snippets, that also builds host.cc.
project() {
  local name
  echo 'cmake_minimum_required(VERSION 3.20)'
  echo 'project(consumer CXX)'
  for name in "$@"; do snippet "$name"; done
  echo 'add_executable(host host.cc)'
  echo 'target_link_libraries(host PRIVATE ahu::ahu)'
}

# Looking for the system's Lua is an error.
configure() { cmake -DCMAKE_DISABLE_FIND_PACKAGE_Lua=ON "$@"; }

write_sources
write_vm_sources
project cmake-vm-path fetch-content cmake-module >CMakeLists.txt
configure -B build -DAHU_INSTALL=ON -DCMAKE_INSTALL_LIBDIR=lib
cmake --build build --parallel "$(nproc)"
check_program build/hello
check_module build
check_host build/host build
check_language C build/host

cmake --install build --prefix "$PWD/staged"
mv staged prefix
mkdir installed
cp hello.cc host.cc installed
project find-package >installed/CMakeLists.txt
configure -S installed -B installed/build -DCMAKE_PREFIX_PATH="$PWD/prefix"
cmake --build installed/build --target host
check_host installed/build/host build
expect_failure "this Ahu brings its own Lua" configure installed/build -DAHU_LUA_TARGET=my_lua

read -ra flags < <(PKG_CONFIG_PATH=prefix/lib/pkgconfig pkg-config --cflags --libs ahu)
g++ -std=c++20 host.cc -o host "${flags[@]}"
check_host ./host build

{ snippet cmake-lua-as-cxx && project cmake-vm-path fetch-content cmake-module; } >CMakeLists.txt
cmake --build build --parallel "$(nproc)" --target host
check_host build/host build
check_language C++ build/host
check_lua_is_unchanged

project fetch-content >CMakeLists.txt
reconfigure() { configure build "-DAHU_LUA_SOURCE_DIR=$1"; }
check_refusals reconfigure
