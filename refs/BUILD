load("//tools:defs.bzl", "ahu_cc_library")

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

ahu_cc_library(
    name = "value_graph",
    srcs = ["value_graph.cc"],
    hdrs = ["value_graph.h"],
    deps = [
        ":lua",
        "@com_google_absl//absl/functional:function_ref",
    ],
)

ahu_cc_library(
    name = "refs",
    srcs = [
        "hot_slots.cc",
        "protect.cc",
        "ref.cc",
        "ref_store.cc",
        "slot_table.cc",
    ],
    hdrs = [
        "collector_pause.h",
        "hot_slots.h",
        "protect.h",
        "ref.h",
        "ref_store.h",
        "registry_ref.h",
        "slot_table.h",
    ],
    deps = [
        ":lua",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)
