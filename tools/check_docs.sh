#!/usr/bin/env bash
# Checks the code and the links in Markdown files. See check_docs.lua.
# Usage: tools/check_docs.sh FILE... (relative to the repository)
set -euo pipefail
cd "$(dirname "$0")/.."

tools/setup.sh build
bazel query --noshow_progress --noimplicit_deps \
  'kind("source file", deps(tests(//...) except attr(tags, manual, //...)))' |
  sed -n 's|^//:||p; s|^//\(.*\):|\1/|p' | lua5.4 tools/check_docs.lua "$@"
