#!/usr/bin/env bash
# Runs the tests and the Bzlmod consumer in a Debian unstable root, which has
# newer releases of Bazel, g++, Lua and Abseil. The root is kept for next time.
# Usage: tools/compat.sh [bazel args]
set -euo pipefail
cd "$(dirname "$0")/.."

readonly root=/var/cache/ahu/unstable

tools/setup.sh compat
as_root=()
((EUID == 0)) || as_root=(sudo)

# Runs a command in the root. Its mounts and processes end with it.
in_root() {
  # shellcheck disable=SC2016  # The inner shell expands these.
  "${as_root[@]}" unshare --mount --pid --fork --kill-child bash -ec '
    mount --bind "$0" "$0"
    mount --types proc proc "$0/proc"
    mount --rbind /dev "$0/dev"
    chroot "$0" env --ignore-environment PATH=/usr/sbin:/usr/bin HOME=/root USER=root \
      LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive "$@"
    exit' "$root" "$@"
}

# debootstrap removes its own directory when it succeeds.
if [[ ! -x $root/usr/bin/apt-get || -d $root/debootstrap ]]; then
  # shellcheck disable=SC2016  # apt's own syntax.
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
  if [[ -z $mirror ]]; then
    echo "compat: apt knows no Debian mirror. Add one, and run apt-get update." >&2
    exit 1
  fi
  echo "Installing: Debian unstable, into $root" >&2
  "${as_root[@]}" mkdir -p "$root"
  "${as_root[@]}" debootstrap --variant=minbase unstable "$root" "$mirror"
fi

sources=$(mktemp -d)
trap 'rm -rf "$sources"' EXIT
tools/snapshot.sh "$sources"
"${as_root[@]}" rm -rf "$root/ahu"
"${as_root[@]}" cp -R "$sources" "$root/ahu"

# shellcheck disable=SC2016  # The inner shell expands these.
in_root bash -ec '
  cd /ahu
  if apt-get update -qq; then
    apt-get dist-upgrade -qq --yes
  else
    echo "compat: cannot update the root, so these may not be the newest versions" >&2
  fi
  tools/setup.sh --install build
  git init --quiet --initial-branch=main
  dpkg-query --show bazel-bootstrap g++ liblua5.4-dev libabsl-dev libgtest-dev
  status=0
  ./dev test --keep_going "$@" || status=1
  ./dev check-install bazel bazel-vm-path || status=1
  exit "$status"' compat "$@"
