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
