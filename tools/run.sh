#!/usr/bin/env bash
# Builds the example engine and runs it on a script, or on its own.
# Usage: tools/run.sh [script.lua]
set -euo pipefail

if (($# > 1)); then
  echo "usage: ./dev run [script.lua]" >&2
  exit 2
fi
# Bazel starts the engine in another directory.
script=()
(($# == 0)) || script=("$(realpath --canonicalize-missing --no-symlinks -- "$1")")

cd "$(dirname "$0")/.."
tools/setup.sh build
exec bazel run //examples/engine -- "${script[@]}"
