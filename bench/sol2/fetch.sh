#!/usr/bin/env bash
# Prints a directory that holds sol/sol.hpp: $SOL2_INCLUDE if set, or else
# Debian unstable's sol2-dev, unpacked into the user's cache on first use. The
# system's package lists and packages are left as they are.
set -euo pipefail

fail() {
  echo "bench: $*" >&2
  exit 1
}

if [[ -n ${SOL2_INCLUDE:-} ]]; then
  [[ -f $SOL2_INCLUDE/sol/sol.hpp ]] || fail "no sol/sol.hpp in SOL2_INCLUDE ($SOL2_INCLUDE)"
  realpath "$SOL2_INCLUDE"
  exit
fi

cache=${XDG_CACHE_HOME:-$HOME/.cache}/ahu/sol2-3.5
if [[ ! -f $cache/sol/sol.hpp ]]; then
  command -v apt-get >/dev/null || fail "no apt-get here; set SOL2_INCLUDE to sol2 3.5's headers"
  # shellcheck disable=SC2016  # apt expands the format.
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  [[ -n $mirror ]] || fail "apt knows no Debian mirror; run apt-get update, or set SOL2_INCLUDE"

  echo "Downloading: sol2-dev, into $cache" >&2
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  apt=$(realpath "$(dirname "$0")/../../tools/private_apt.sh")
  (cd "$scratch" && "$apt" download sol2-dev <<<"deb $mirror unstable") ||
    fail "apt could not download sol2-dev"

  version=$(dpkg-deb --field "$scratch"/sol2-dev_*.deb Version)
  [[ $version == 3.5* ]] || fail "sol2-dev is now $version; set SOL2_INCLUDE to sol2 3.5's headers"
  dpkg-deb --extract "$scratch"/sol2-dev_*.deb "$scratch/root"
  mkdir -p "${cache%/*}"
  rm -rf "$cache"
  mv "$scratch/root/usr/include" "$cache"
fi
echo "$cache"
