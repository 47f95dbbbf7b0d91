# What most programs never link. Each add-on is a target of its own.

load("//tools:defs.bzl", "ahu_cc_library")

package(default_visibility = ["//visibility:public"])

ahu_cc_library(
    name = "matchers",
    testonly = True,
    srcs = ["matchers.cc"],
    hdrs = ["matchers.h"],
    deps = [
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
        "@com_google_googletest//:gtest",
    ],
)

ahu_cc_library(
    name = "set_up",
    hdrs = ["set_up.h"],
    deps = ["@com_google_absl//absl/status"],
)

# The main() of an ahu_lua_test.
ahu_cc_library(
    name = "lua_test_main",
    testonly = True,
    srcs = [
        "lua_test_file.cc",
        "lua_test_main.cc",
    ],
    hdrs = [
        "lua_test_file.h",
        "lua_test_prelude.h",
    ],
    deps = [
        ":set_up",
        "//:ahu",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
        "@com_google_googletest//:gtest",
    ],
    alwayslink = True,
)
