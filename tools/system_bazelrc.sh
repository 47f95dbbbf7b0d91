#!/usr/bin/env bash
# Prints the options that this machine's Bazel needs. Debian's Bazel packages
# work offline once their built-in repositories are local; any other Bazel
# needs nothing.
set -euo pipefail

stand_ins=$(cd "$(dirname "$0")/debian" && pwd)

echo "# Written by Ahu's tools/system_bazelrc.sh."
if command -v clang-19 >/dev/null; then
  echo "build:clang --repo_env=CC=clang-19"
fi

[[ $(realpath "$(command -v bazel)") == /usr/bin/bazel ]] || exit 0
case $(dpkg-query --show --showformat='${Version}' bazel-bootstrap 2>/dev/null) in
  4.*)
    cat <<EOF
build --nosandbox_debug
common --override_repository=rules_java=/usr/share/bazel/rules/java
common "--override_repository=rules_cc=$stand_ins/rules_cc"
common "--override_repository=remote_coverage_tools=$stand_ins/remote_coverage_tools"
EOF
    ;;
  7.*)
    echo "build --nosandbox_debug"
    echo "common --noenable_workspace"
    for module in apple_support buildozer protobuf zlib; do
      echo "common \"--override_module=$module=$stand_ins/$module\""
    done
    ;;
esac
