load("//tools:defs.bzl", "ahu_cc_layer", "ahu_cc_library")

# Public, so that a library of engine headers can depend on this layer alone.
ahu_cc_layer(
    name = "core",
    srcs = glob(["objects/*.cc"]),
    hdrs = glob(
        ["**/*.h"],
        exclude = ["release_queue.h"],
    ),
    visibility = ["//visibility:public"],
    deps = [
        "//refs",
        "//refs:lua",
        "//vm:bridge",
        "@com_google_absl//absl/cleanup",
        "@com_google_absl//absl/container:flat_hash_map",
        "@com_google_absl//absl/container:inlined_vector",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)

# Apart, so that only a program that uses it links it.
ahu_cc_library(
    name = "release_queue",
    srcs = ["threads/release_queue.cc"],
    hdrs = ["release_queue.h"],
    visibility = ["//visibility:public"],
    deps = [":core"],
)
