#!/usr/bin/env bash
# Writes compile_commands.json from Bazel's compile actions, building nothing.
# Leaves out targets tagged "no-tidy", such as those that must not compile.
set -euo pipefail
cd "$(dirname "$0")/.."
tools/setup.sh build json

# Bazel's include directories exist only after a build. This link does their
# job, and leads editors to the real headers.
mkdir -p .cache/include
ln -sfn ../.. .cache/include/ahu

log=.cache/aquery.log
if ! {
  output_base=$(bazel info output_base) &&
    actions=$(bazel aquery --output=jsonproto --noinclude_artifacts --build_manual_tests \
      --//tools:separate_sources \
      'mnemonic("CppCompile", //... except attr(tags, "no-tidy", //...))')
} 2>"$log"; then
  cat "$log" >&2
  exit 1
fi

# Keeps the flags that mean the same to every compiler.
jq --arg root "$PWD" --arg output_base "$output_base" '
  def values_of($flag): . as $all | indices($flag)[] | $all[. + 1];
  [ (.actions // [])[].arguments
    | values_of("-c") as $file
    | select($file | test("^(external|bazel-out)/") | not)
    | { directory: $root,
        file: $file,
        arguments: [
          "clang++", "-I.cache/include", "-iquote", ".",
          (values_of("-isystem") | select(startswith("external/"))
            | "-isystem", "\($output_base)/\(.)"),
          (.[] | select(test("^-(std=c\\+\\+2|D[^_]|W|fno-(exceptions|rtti))"))),
          "-Wno-unknown-warning-option", "-c", $file ] } ]
  | unique_by(.file)' <<<"$actions" >compile_commands.json
