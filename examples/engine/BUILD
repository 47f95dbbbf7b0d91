load("//:defs.bzl", "ahu_lua_stubs", "ahu_lua_test")
load("//examples:defs.bzl", "output_test")
load("//tools:defs.bzl", "ahu_cc_binary", "ahu_cc_library", "ahu_stubs_test")

ahu_cc_library(
    name = "bindings",
    srcs = [
        "bindings.cc",
        "clock.cc",
        "node.cc",
        "scene.cc",
    ],
    hdrs = glob(["*.h"]),
    deps = [
        "//:ahu",
        "//addons:set_up",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings:str_format",
    ],
)

ahu_cc_binary(
    name = "engine",
    srcs = ["main.cc"],
    data = glob(["scripts/*.lua"]),
    deps = [
        ":bindings",
        "//:ahu",
        "//addons:set_up",
        "@com_google_absl//absl/status",
    ],
)

ahu_lua_test(
    name = "engine_test",
    srcs = ["engine_test.lua"],
    edition = 2,
    deps = [":bindings"],
)

output_test(
    name = "output_test",
    program = ":engine",
)

ahu_lua_stubs(
    name = "stubs",
    edition = 2,
    with_tests = True,
    deps = [":bindings"],
)

ahu_stubs_test(
    name = "stubs_test",
    golden = "stubs.golden",
    stubs = ":stubs",
)
