load("//tools:defs.bzl", "ahu_cc_library")

package(default_visibility = [
    "//:__pkg__",
    "//addons:__subpackages__",
    "//tests:__subpackages__",
])

ahu_cc_library(
    name = "error_message",
    srcs = ["error_message.cc"],
    hdrs = ["error_message.h"],
    deps = [
        ":text",
        "//refs:lua",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:str_format",
    ],
)

ahu_cc_library(
    name = "libraries",
    srcs = ["libraries.cc"],
    hdrs = ["libraries.h"],
    deps = [
        ":options",
        "//refs:lua",
    ],
)

ahu_cc_library(
    name = "limits",
    srcs = ["limits.cc"],
    hdrs = ["limits.h"],
    deps = [
        ":options",
        ":text",
        "//refs:lua",
        "//refs:value_graph",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/strings",
    ],
)

ahu_cc_library(
    name = "options",
    hdrs = ["options.h"],
    visibility = ["//visibility:public"],
    deps = ["@com_google_absl//absl/status"],
)

ahu_cc_library(
    name = "script_source",
    srcs = ["script_source.cc"],
    hdrs = ["script_source.h"],
    deps = [
        ":text",
        "//refs:lua",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)

ahu_cc_library(
    name = "text",
    srcs = ["text.cc"],
    hdrs = ["text.h"],
    deps = [
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:str_format",
        "@com_google_absl//absl/types:span",
    ],
)

# The parts above need only Lua.
STANDALONE = [
    "error_message",
    "libraries",
    "limits",
    "options",
    "script_source",
    "text",
]

ahu_cc_library(
    name = "binding",
    srcs = glob(
        ["*.cc"],
        exclude = [name + ".cc" for name in STANDALONE],
    ),
    hdrs = glob(
        ["*.h"],
        exclude = [name + ".h" for name in STANDALONE],
    ),
    deps = [":" + name for name in STANDALONE] + [
        "//core",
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
        "@com_google_absl//absl/strings:str_format",
        "@com_google_absl//absl/types:span",
    ],
)
