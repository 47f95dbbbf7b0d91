load("//:defs.bzl", "ahu_lua_stubs", "ahu_lua_test")
load("//tools:defs.bzl", "ahu_cc_binary", "ahu_cc_library", "ahu_cc_test", "ahu_stubs_test")

ahu_cc_test(
    name = "matchers_test",
    srcs = ["testing/matchers_test.cc"],
    deps = [
        "//addons:matchers",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

ahu_cc_library(
    name = "crate_bindings",
    testonly = True,
    srcs = ["crate_bindings.cc"],
    deps = [
        "//:ahu",
        "//addons:leaks",
        "//addons:set_up",
        "@com_google_absl//absl/status",
    ],
)

ahu_lua_test(
    name = "crate_test",
    srcs = ["testing/crate_test.lua"],
    collectors = [
        "incremental",
        "generational",
    ],
    data = ["testing/failing/no_cases.lua"],
    deps = [":crate_bindings"],
)

# buildifier: disable=native-sh-test
sh_test(
    name = "runner_test",
    size = "small",
    srcs = ["testing/runner_test.sh"],
    args = ["$(rootpath :crate_test)"],
    data = glob(["testing/failing/*.lua"]) + [":crate_test"],
)

ahu_cc_library(
    name = "stubs_bindings",
    srcs = ["stubs/stubs_bindings.cc"],
    deps = [
        "//:ahu",
        "//addons:set_up",
        "@com_google_absl//absl/status",
    ],
)

ahu_lua_stubs(
    name = "stubs",
    edition = 2,
    deps = [":stubs_bindings"],
)

ahu_stubs_test(
    name = "stubs_test",
    golden = "stubs/stubs.golden",
    stubs = ":stubs",
)

ahu_lua_test(
    name = "leak_tools_test",
    srcs = ["leaks/leak_tools_test.lua"],
    collectors = [
        "incremental",
        "generational",
    ],
    data = ["leaks/objects.dot"],
    deps = [":crate_bindings"],
)

ahu_cc_test(
    name = "leaks_test",
    srcs = ["leaks/leaks_test.cc"],
    deps = [
        "//:ahu",
        "//addons:leaks",
        "//addons:matchers",
    ],
)

ahu_cc_test(
    name = "lua_module_test",
    srcs = ["module/lua_module_test.cc"],
    deps = [
        "//addons:lua_module",
        "//addons:matchers",
        "@com_google_absl//absl/status",
    ],
)

# The stock interpreter cannot load a module built with a sanitizer.
ahu_cc_binary(
    name = "interpreter",
    testonly = True,
    srcs = ["module/interpreter.cc"],
    visibility = ["//examples/module:__pkg__"],
    deps = ["//refs:lua"],
)
