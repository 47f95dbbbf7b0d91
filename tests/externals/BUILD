load("//:defs.bzl", "ahu_lua_test")
load("//tools:defs.bzl", "ahu_cc_library")

ahu_cc_library(
    name = "bindings",
    testonly = True,
    srcs = ["bindings.cc"],
    hdrs = ["library.h"],
    deps = [
        "//:ahu",
        "//addons:leaks",
        "//addons:set_up",
        "@com_google_absl//absl/status",
    ],
)

ahu_lua_test(
    name = "scripts_test",
    srcs = glob(["*_test.lua"]),
    collectors = [
        "incremental",
        "generational",
    ],
    edition = 2,
    deps = [":bindings"],
)
