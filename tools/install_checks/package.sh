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

{
  echo 'cmake_minimum_required(VERSION 3.20)'
  echo 'project(consumer CXX)'
  snippet find-package
  snippet cmake-module
} >CMakeLists.txt
cmake -B build -DCMAKE_PREFIX_PATH="$PWD/ahu"
cmake --build build --parallel "$(nproc)"
check_program build/hello
check_module build
