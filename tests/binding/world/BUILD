load("//tools:defs.bzl", "ahu_cc_library")

ahu_cc_library(
    name = "world",
    testonly = True,
    srcs = glob(["*.cc"]),
    hdrs = ["world.h"],
    visibility = ["//tests:__subpackages__"],
    deps = [
        "//:ahu",
        "//addons:set_up",
        "//binding",
        "@com_google_absl//absl/container:flat_hash_map",
        "@com_google_absl//absl/container:flat_hash_set",
        "@com_google_absl//absl/container:inlined_vector",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/types:span",
    ],
)
