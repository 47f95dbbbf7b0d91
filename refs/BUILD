load("//tools:defs.bzl", "ahu_cc_layer", "ahu_cc_library")

package(default_visibility = [
    "//:__pkg__",
    "//addons:__subpackages__",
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

ahu_cc_layer(
    name = "refs",
    srcs = glob(["store/*.cc"]),
    hdrs = ["ref.h"] + glob(["store/*.h"]),
    deps = [
        ":lua",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)
