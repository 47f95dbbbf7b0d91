#!/usr/bin/env bash
# Programs written against the last release work with the working tree. The
# release's examples and script tests, with the output that it expected of them,
# become a project that uses Ahu from outside.
# shellcheck source-path=SCRIPTDIR
source "$(dirname "$0")/lib/common.sh"
source "$(dirname "$0")/lib/bazel_project.sh"

# Version 0.1.0.
readonly release=c17de1402f27c9b40acebc7fa9eb5e79863c6e1b

# Each public label of the release, and the public headers that it provides.
declare -rA public=(
  [@ahu]="ahu.h binding/calls.h binding/class.h binding/containers.h binding/converter.h
    binding/coroutine.h binding/native_function.h binding/override.h binding/returns.h
    binding/runtime.h binding/table.h refs/ref.h"
  [@ahu//addons:leaks]=addons/leaks.h
  [@ahu//addons:lua_module]=addons/lua_module.h
  [@ahu//addons:lua_test_main]=""
  [@ahu//addons:matchers]=addons/matchers.h
  [@ahu//addons:set_up]=addons/set_up.h
  [@ahu//addons:stubs]=addons/stubs.h
  [@ahu//addons:stubs_main]=""
  [@ahu//binding:options]=binding/options.h
  [@ahu//core]="core/class_descriptor.h core/event.h core/function.h core/make.h core/member.h
    core/object.h core/ptr.h core/weak_ptr.h"
  [@ahu//refs:lua]=refs/lua.h
  [@ahu//:lua]=""
  [@ahu_system_lua//:lua]=""
  [@ahu_system_lua//:lua_cxx]=""
)

git -C "$AHU_ROOT" cat-file -e "$release" 2>/dev/null ||
  fail "the release, commit $release, is not in this clone. Try: git fetch --unshallow"
git -C "$AHU_ROOT" archive "$release" examples tests/addons tests/binding/{scripts,world} \
  tools/{BUILD,defs.bzl,stubs_test.sh} | tar --extract

# One file of the tests shows Ahu's internals to scripts. It goes, with the cases
# that use it, and with any script that uses it outside a case.
readonly probes='threeTables|runGetter'
rm tests/binding/world/tables_probe.cc
sed -i '/BindTablesProbe/d; \|"//binding",|d' tests/binding/world/{BUILD,classes.cc}
for script in tests/binding/scripts/*.lua; do
  sed -Ei "/^test\(/ { :case; /\nend\)$/! { \$! { N; b case } }; /$probes/ s/[^\n]//g }" "$script"
  if grep -Eq "$probes" "$script"; then rm "$script"; fi
done
# These checks pin what the release got wrong: an open class refused most keys
# and class members, and a class looked to libraries like an empty table.
sed -Ei -e 's/(\{ Node.new\(\), )Bag.new\(\), (Counter.new\(\), Node \})/\1\2/' \
  -e '/get, bag, true|set, Bag, "coins"|getmetatable\(Sprite\), false|next\(Sprite\), nil/d' \
  -e 's/"__newindex", "__tostring"/"__newindex", "__pairs", "__serialize", "__tostring"/' \
  tests/binding/scripts/indexer_test.lua
cat >tests/binding/BUILD <<'END'
load("//:defs.bzl", "ahu_lua_test")

ahu_lua_test(
    name = "scripts_test",
    srcs = glob(["scripts/*.lua"]),
    collectors = ["incremental", "generational"],
    deps = ["//tests/binding/world"],
)
END

find . -name BUILD -exec sed -Ei 's#"//(:|addons|binding|core|refs)#"@ahu//\1#' {} +
if [[ -f MODULE.bazel ]]; then
  cat >>MODULE.bazel <<'END'
bazel_dep(name = "rules_cc", version = "0.0.17")
libraries = use_extension("@ahu//:extensions.bzl", "system_libraries")
use_repo(libraries, "ahu_system_lua", "com_google_absl", "com_google_googletest")
END
fi

for label in "${!public[@]}"; do
  name=uses_${label//[^a-z]/_}
  for header in ${public[$label]}; do echo "#include \"ahu/$header\""; done >"$name.cc"
  echo "cc_library(name = '$name', srcs = ['$name.cc'], deps = ['$label'], testonly = True, linkstatic = True)"
done >BUILD

bazel test --test_output=errors --keep_going -- //:all //examples/... //tests/binding:scripts_test \
  //tests/addons:{crate_test,leak_tools_test,runner_test} -//examples/engine:stubs_test

# The stubs may describe more than they did, but no less.
lost=$(grep '^function ' examples/engine/stubs.golden |
  grep -Fvxf bazel-bin/examples/engine/stubs.lua || true)
[[ -z $lost ]] || fail "the stubs have lost: $lost"
