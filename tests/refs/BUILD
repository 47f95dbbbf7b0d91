load("//tools:defs.bzl", "ahu_cc_library", "ahu_cc_test")

ahu_cc_library(
    name = "plain_lua",
    testonly = True,
    hdrs = ["plain_lua.h"],
    visibility = ["//tests:__subpackages__"],
    deps = ["//refs:lua"],
)

ahu_cc_test(
    name = "value_graph_test",
    srcs = ["store/value_graph_test.cc"],
    deps = [
        ":plain_lua",
        "//refs",
        "//refs:lua",
        "@com_google_absl//absl/strings",
    ],
)

ahu_cc_test(
    name = "ref_test",
    srcs = ["store/ref_test.cc"],
    deps = [
        ":plain_lua",
        "//refs",
        "//refs:lua",
    ],
)
