# shellcheck shell=bash
# Makes the current directory a Bazel project that uses Ahu from a git URL: by
# Bzlmod from Bazel 7, else by WORKSPACE. The projects of one run share a cache.

bazel() { env --unset=AHU_LUA_SOURCE_DIR bazel --output_base="$PWD/../output" "$@"; }
trap 'bazel shutdown' EXIT

{
  snippet bazelrc
  "$AHU_ROOT/tools/system_bazelrc.sh"
  echo "build --noshow_progress --incompatible_strict_action_env --disk_cache=$AHU_SHARED/bazel"
} >.bazelrc
if [[ $(cd / && command bazel --version) =~ ^bazel\ ([0-9]+) ]] && ((BASH_REMATCH[1] >= 7)); then
  snippet bzlmod >MODULE.bazel
else
  snippet workspace >WORKSPACE
fi
