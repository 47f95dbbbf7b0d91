load("//tools:defs.bzl", "ahu_cc_library")

package(default_visibility = [
    "//:__pkg__",
    "//binding:__subpackages__",
    "//core:__subpackages__",
    "//tests:__subpackages__",
])

ahu_cc_library(
    name = "lua",
    hdrs = ["lua.h"],
    visibility = ["//visibility:public"],
    deps = ["//:lua"],
)

ahu_cc_library(
    name = "value_graph",
    srcs = ["value_graph.cc"],
    hdrs = ["value_graph.h"],
    deps = [
        ":lua",
        "@com_google_absl//absl/functional:function_ref",
    ],
)
