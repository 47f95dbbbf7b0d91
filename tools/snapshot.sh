#!/usr/bin/env bash
# Copies the working tree, uncommitted changes included, without ignored files.
# Usage: tools/snapshot.sh DIRECTORY
set -euo pipefail

mkdir -p "$1"
destination=$(realpath "$1")
cd "$(dirname "$0")/.."
git ls-files -z --cached --others --exclude-standard |
  tar --create --null --files-from=- --ignore-failed-read --warning=no-failed-read |
  tar --extract --no-same-owner --directory "$destination"
