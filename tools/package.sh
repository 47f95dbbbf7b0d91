#!/usr/bin/env bash
# Makes an archive of the optimized library, its headers, and its CMake and
# pkg-config files. Prints the archive's path. CMAKE_BUILD_TYPE in the
# environment chooses another kind of build.
# Usage: tools/package.sh [DIRECTORY]
set -euo pipefail

root=$(realpath "$(dirname "$0")/..")
destination=$(realpath --canonicalize-missing -- "${1:-$root/dist}")
"$root/tools/setup.sh" build cmake

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
{
  cmake -S "$root" -B "$work/build" -DCMAKE_INSTALL_LIBDIR=lib \
    -DCMAKE_BUILD_TYPE="${CMAKE_BUILD_TYPE:-Release}" \
    -DCMAKE_CXX_FLAGS="-ffile-prefix-map=$root=ahu -ffile-prefix-map=$work/build/include/="
  cmake --build "$work/build" --parallel "$(nproc)"
  name=ahu-$(pkg-config --modversion "$work/build/ahu.pc")
  cmake --install "$work/build" --prefix "$work/$name"
} >&2

system=$(uname -sm | tr 'A-Z ' 'a-z-')
mkdir -p "$destination"
tar --create --gzip --owner=0 --group=0 --sort=name --directory "$work" \
  --file "$destination/$name-$system.tar.gz" "$name"
echo "$destination/$name-$system.tar.gz"
