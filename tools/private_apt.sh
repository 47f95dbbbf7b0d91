#!/usr/bin/env bash
# Runs an apt-get command that downloads into the current directory, from the
# Debian sources on standard input. Each line reads "deb|deb-src URI SUITE". The
# system's package lists and packages are left as they are.
# Usage: tools/private_apt.sh ARGUMENT... <SOURCES
set -euo pipefail

state=$(mktemp -d)
trap 'rm -rf "$state"' EXIT
mkdir -p "$state"/{lists/partial,cache,sources.d}
keyring=/usr/share/keyrings/debian-archive-keyring.gpg
while read -r type place; do
  echo "$type [signed-by=$keyring] $place main"
done >"$state/sources.list"

apt=(apt-get -qq -o "APT::Sandbox::User=$(id -un)" -o Acquire::Languages=none
  -o "Dir::Etc::SourceList=$state/sources.list" -o "Dir::Etc::SourceParts=$state/sources.d"
  -o "Dir::State::Lists=$state/lists" -o "Dir::Cache=$state/cache")
"${apt[@]}" update >&2
"${apt[@]}" "$@" >&2
