#!/usr/bin/env bash
# Prints a directory that holds Lua's source: $AHU_LUA_SOURCE_DIR if set, or else
# Debian's source package with its patches, unpacked into the user's cache on
# first use. If that cannot be had, says why and exits with 1.
set -euo pipefail
tools=$(realpath "$(dirname "$0")/..")

if [[ -n ${AHU_LUA_SOURCE_DIR:-} ]]; then
  echo "$AHU_LUA_SOURCE_DIR"
  exit
fi

# A new release of the system's Lua brings a new download.
version=$(dpkg-query --show --showformat='${source:Version}' liblua5.4-dev 2>/dev/null || true)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/ahu/lua-${version//[^0-9a-z.]/-}
failure=$cache.failed

give_up() {
  echo "Lua's source cannot be had: $*." >&2
  echo "Set AHU_LUA_SOURCE_DIR to an unpacked Lua release to get the VM path." >&2
  exit 1
}

# Unpacks the source as ./lua.
download() {
  # shellcheck disable=SC2016  # apt expands the format.
  apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE)' 'Origin: Debian' | sort -u |
    timeout 120 "$tools/private_apt.sh" source --download-only lua5.4 &&
    dpkg-source --no-check --extract lua5.4_*.dsc lua >/dev/null 2>&1
}

if [[ ! -d $cache ]]; then
  [[ -n $version ]] || give_up "Debian's liblua5.4-dev is not installed"
  command -v dpkg-source >/dev/null || give_up "Debian's dpkg-dev is not installed"
  [[ -z $(find "$failure" -mmin -60 2>/dev/null) ]] ||
    give_up "the download failed less than an hour ago. Delete $failure to try again now"

  echo "Downloading: Lua's source package, into $cache" >&2
  mkdir -p "${cache%/*}"
  scratch=$(mktemp -d "$cache.XXXXXX")
  trap 'rm -rf "$scratch"' EXIT
  if ! (cd "$scratch" && download); then
    touch "$failure"
    give_up "apt could not download it. If apt has no package lists, run apt-get update"
  fi
  # Debian's module paths need this header, which its own build writes.
  printf '#define DEB_HOST_MULTIARCH "%s"\n' "$(dpkg-architecture --query DEB_HOST_MULTIARCH)" \
    >"$scratch/lua/src/lua5.4-deb-multiarch.h"
  # Another run may have got there first.
  mv --no-target-directory "$scratch/lua" "$cache" 2>/dev/null || [[ -d $cache ]]
  rm -f "$failure"
fi
echo "$cache"
