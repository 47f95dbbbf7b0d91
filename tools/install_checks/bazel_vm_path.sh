#!/usr/bin/env bash
# A Bazel project gets the VM path from one line and a copy of Lua's source.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/lib/common.sh"
source "$(dirname "$0")/lib/bazel_project.sh"
source "$(dirname "$0")/lib/vm_path.sh"

write_sources
write_vm_sources
snippet bazel-vm-path >>.bazelrc
{
  snippet bazel-module
  snippet bazel-build
  echo 'cc_binary(name = "host", srcs = ["host.cc"], deps = ["@ahu"])'
} >BUILD

bazel build //:hello //:host //:game
check_program bazel-bin/hello
check_module bazel-bin
check_host bazel-bin/host bazel-bin
check_language C bazel-bin/host

snippet bazel-lua-as-cxx >>.bazelrc
bazel build //:host //:game
check_host bazel-bin/host bazel-bin
check_language C++ bazel-bin/host
check_lua_is_unchanged

analyze() { bazel build --nobuild "--repo_env=AHU_LUA_SOURCE_DIR=$1" //:host; }
check_refusals analyze
