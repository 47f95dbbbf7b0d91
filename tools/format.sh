#!/usr/bin/env bash
# Formats C++ and Bazel files in place.
# Usage: tools/format.sh [FILES...]
set -euo pipefail

tools=$(realpath "$(dirname "$0")")
"$tools/setup.sh" lint
cc=$("$tools/sources.sh" cc "$@")
bazel=$("$tools/sources.sh" bazel "$@")

cd "$tools/.."
[[ -z $cc ]] || xargs -d '\n' clang-format-19 -i <<<"$cc"
[[ -z $bazel ]] || xargs -d '\n' tools/buildifier.sh <<<"$bazel"
