#!/usr/bin/env bash
# Makes sure that each named group of tools is present. On Debian 12 it installs
# what is missing; elsewhere it lists it, unless told to --install.
# Usage: tools/setup.sh [--install] [build|clang|lint|json|cmake|compat]...
set -euo pipefail
cd "$(dirname "$0")/.."

# Each need is "Debian package:command" or "Debian package:pc:pkg-config module".
needs=()
needs_source=false
install=false
if grep -qsx VERSION_CODENAME=bookworm /etc/os-release; then install=true; fi
for group in "$@"; do
  case $group in
    --install) install=true ;;
    build)
      needs+=(g++:g++ pkgconf:pkg-config git:git lua5.4:lua5.4
        bazel-bootstrap:bazel bazel-rules-java:bazel
        "liblua5.4-dev:pc:lua5.4 lua-5.4 lua54 lua" libabsl-dev:pc:absl_statusor
        libgtest-dev:pc:gtest libgmock-dev:pc:gmock libbenchmark-dev:pc:benchmark
        libbox2d-dev:pc:box2d)
      needs_source=true
      ;;
    clang)
      needs+=(clang-19:clang libclang-rt-19-dev:clang lld-19:ld.lld llvm-19:llvm-symbolizer)
      ;;
    lint)
      needs+=(clang-format-19:clang-format-19 clang-tidy-19:clang-tidy-19
        clang-19:clang++-19 lua-check:luacheck shellcheck:shellcheck)
      command -v npm >/dev/null || needs+=(npm:npm)
      ;;
    json) needs+=(jq:jq) ;;
    cmake) needs+=(cmake:cmake make:make) ;;
    compat) needs+=(debootstrap:/usr/sbin/debootstrap) ;;
    *)
      echo "setup: unknown group: $group" >&2
      exit 2
      ;;
  esac
done

is_present() {
  local module
  if [[ $1 != pc:* ]]; then
    command -v "$1" >/dev/null
    return
  fi
  for module in ${1#pc:}; do
    pkg-config --exists "$module" 2>/dev/null && return
  done
  return 1
}

if $install; then
  # This unpacks Lua's source, which a build can do without.
  if $needs_source; then needs+=(dpkg-dev:dpkg-source); fi
  tools/install.sh "${needs[@]%%:*}"
else
  missing=()
  for need in "${needs[@]}"; do
    is_present "${need#*:}" || missing+=("${need%%:*}")
  done
  if ((${#missing[@]} > 0)); then
    echo "Install your system's equivalents of these Debian packages, then try again:" >&2
    printf '  %s\n' "${missing[@]}" >&2
    exit 1
  fi
fi

if $needs_source; then
  lua_source=$(tools/lua/fetch.sh) || echo "Using stock Lua, without the VM path." >&2
  {
    tools/system_bazelrc.sh
    echo "common \"--repo_env=AHU_LUA_SOURCE_DIR=$lua_source\""
  } >system.bazelrc
fi
