load("//:defs.bzl", "ahu_lua_test")
load("//tools:defs.bzl", "ahu_cc_library", "ahu_cc_test")

ahu_cc_test(
    name = "matchers_test",
    srcs = ["matchers_test.cc"],
    deps = [
        "//addons:matchers",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

ahu_cc_library(
    name = "runner_bindings",
    testonly = True,
    srcs = ["runner_bindings.cc"],
    deps = [
        "//:ahu",
        "//addons:set_up",
        "@com_google_absl//absl/status",
    ],
)

ahu_lua_test(
    name = "crate_test",
    srcs = ["crate_test.lua"],
    collectors = [
        "incremental",
        "generational",
    ],
    data = ["failing/no_cases.lua"],
    deps = [":runner_bindings"],
)

# buildifier: disable=native-sh-test
sh_test(
    name = "runner_test",
    size = "small",
    srcs = ["runner_test.sh"],
    args = ["$(rootpath :crate_test)"],
    data = glob(["failing/*.lua"]) + [":crate_test"],
)
