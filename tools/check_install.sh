#!/usr/bin/env bash
# Runs the named checks of tools/install_checks/, or all of them. Each starts in
# an empty temporary directory, and builds a project against the working tree.
# Usage: tools/check_install.sh [CHECK...]
set -euo pipefail
cd "$(dirname "$0")/.."

checks=(in-step bazel released bazel-vm-path fetch-content cmake-vm-path package)
(($# > 0)) || set -- "${checks[@]}"
groups=(build)
for check in "$@"; do
  if [[ ! -x tools/install_checks/${check//-/_}.sh ]]; then
    echo "check-install: unknown check: $check. The checks are: ${checks[*]}" >&2
    exit 2
  fi
  [[ $check == bazel* || $check == released ]] || groups=(build cmake)
done
tools/setup.sh "${groups[@]}"

work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT

tools/snapshot.sh "$work/ahu"
git -C "$work/ahu" init --quiet --initial-branch=main
git -C "$work/ahu" add --all
git -C "$work/ahu" -c user.name=ahu -c user.email=ahu@example.com -c commit.gpgsign=false \
  commit --quiet --message=Snapshot

export AHU_ROOT=$PWD AHU_URL=file://$work/ahu AHU_SHARED=$work/shared
AHU_COMMIT=$(git -C "$work/ahu" rev-parse HEAD)
export AHU_COMMIT

status=0
for check in "$@"; do
  mkdir -p "$work/$check/project"
  if (cd "$work/$check/project" && "$AHU_ROOT/tools/install_checks/${check//-/_}.sh") \
    >"$work/log" 2>&1; then
    echo "check-install: $check passed"
  else
    tail -n 60 "$work/log"
    echo "check-install: $check FAILED"
    status=1
  fi
done
exit "$status"
