# The layers, lowest first. Each is a folder of internal files and the public
# headers beside this file that belong to it, and sees only the layers before it.

load("//tools:defs.bzl", "ahu_cc_layer", "ahu_cc_library")

package(default_visibility = [
    "//:__pkg__",
    "//addons:__subpackages__",
    "//tests:__subpackages__",
])

ahu_cc_library(
    name = "options",
    hdrs = ["options.h"],
    visibility = ["//visibility:public"],
    deps = ["@com_google_absl//absl/status"],
)

# Messages, raising errors, and reading script files.
ahu_cc_layer(
    name = "support",
    srcs = glob(["support/*.cc"]),
    hdrs = glob(["support/*.h"]),
    deps = [
        "//refs",
        "//refs:lua",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:str_format",
        "@com_google_absl//absl/types:span",
    ],
)

# The standard libraries, and the limits on memory and instructions.
ahu_cc_layer(
    name = "sandbox",
    srcs = glob(["sandbox/*.cc"]),
    hdrs = glob(["sandbox/*.h"]),
    deps = [
        ":options",
        ":support",
        "//refs",
        "//refs:lua",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/strings",
    ],
)

# Descriptions of C++ types, and their converters.
ahu_cc_library(
    name = "types",
    hdrs = [
        "borrow.h",
        "containers.h",
        "converter.h",
        "instances.h",
        "overload.h",
        "scalars.h",
        "smart_pointers.h",
    ] + glob(["types/*.h"]),
    deps = [
        "//core",
        "//refs",
        "//refs:lua",
        "//vm:bridge",
        "@com_google_absl//absl/container:inlined_vector",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/strings",
    ],
)

# What one runtime stores.
ahu_cc_layer(
    name = "state",
    srcs = glob(["state/*.cc"]),
    hdrs = glob(["state/*.h"]),
    deps = [
        ":sandbox",
        ":support",
        ":types",
        "//vm:bridge",
        "@com_google_absl//absl/cleanup",
        "@com_google_absl//absl/container:flat_hash_map",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:cord",
        "@com_google_absl//absl/strings:str_format",
    ],
)

# The stand-ins of external instances.
ahu_cc_layer(
    name = "externals",
    srcs = glob(["externals/*.cc"]),
    hdrs = glob(["externals/*.h"]),
    deps = [
        ":state",
        "@com_google_absl//absl/cleanup",
        "@com_google_absl//absl/container:inlined_vector",
        "@com_google_absl//absl/hash",
        "@com_google_absl//absl/status:statusor",
    ],
)

# Policies, and who owns an object that reaches Lua.
ahu_cc_layer(
    name = "ownership",
    srcs = glob(["ownership/*.cc"]),
    hdrs = ["policies.h"] + glob(["ownership/*.h"]),
    deps = [
        ":externals",
        "@com_google_absl//absl/cleanup",
        "@com_google_absl//absl/container:inlined_vector",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)

# Reading and writing Lua values.
ahu_cc_layer(
    name = "convert",
    srcs = glob(["convert/*.cc"]),
    hdrs = [
        "lookup.h",
        "returns.h",
    ] + glob(["convert/*.h"]),
    deps = [
        ":ownership",
        "@com_google_absl//absl/cleanup",
        "@com_google_absl//absl/container:inlined_vector",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:str_format",
    ],
)

# Lua calls C++.
ahu_cc_layer(
    name = "from_lua",
    srcs = glob(["from_lua/*.cc"]),
    hdrs = [
        "markers.h",
        "native_function.h",
        "printf.h",
    ] + glob(["from_lua/*.h"]),
    deps = [
        ":convert",
        "@com_google_absl//absl/container:inlined_vector",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)

# C++ calls Lua.
ahu_cc_layer(
    name = "to_lua",
    srcs = glob(["to_lua/*.cc"]),
    hdrs = [
        "calls.h",
        "coroutine.h",
        "override.h",
        "table.h",
    ] + glob(["to_lua/*.h"]),
    deps = [
        ":from_lua",
        "@com_google_absl//absl/container:inlined_vector",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/types:span",
    ],
)

# Containers and C arrays that scripts change in place.
ahu_cc_layer(
    name = "live",
    srcs = glob(["live/*.cc"]),
    hdrs = glob(["live/*.h"]),
    deps = [
        ":to_lua",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/strings",
    ],
)

# Declaring, registering and extending classes, and finding their members.
ahu_cc_layer(
    name = "classes",
    srcs = glob(["classes/*.cc"]),
    hdrs = [
        "class.h",
        "class_builder.h",
        "placement.h",
    ] + glob(["classes/*.h"]),
    deps = [
        ":live",
        "@com_google_absl//absl/cleanup",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/strings",
    ],
)

# Start-up and shutdown.
ahu_cc_layer(
    name = "runtime",
    srcs = glob(["runtime/*.cc"]),
    hdrs = [
        "environment.h",
        "module_loader.h",
        "runtime.h",
    ] + glob(["runtime/*.h"]),
    deps = [
        ":classes",
        "@com_google_absl//absl/container:inlined_vector",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)

alias(
    name = "binding",
    actual = ":runtime",
)
