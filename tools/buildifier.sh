#!/usr/bin/env bash
# Runs buildifier, which Debian lacks, installing it from npm on first use.
set -euo pipefail

version=8.2.1
prefix=${XDG_CACHE_HOME:-$HOME/.cache}/ahu/buildifier-$version
buildifier=$prefix/node_modules/.bin/buildifier
if [[ ! -x $buildifier ]]; then
  echo "Installing: @bazel/buildifier@$version, into $prefix" >&2
  mkdir -p "$prefix"
  npm install --loglevel=error --no-audit --no-fund --prefix "$prefix" \
    "@bazel/buildifier@$version" >&2
fi
exec "$buildifier" "$@"
