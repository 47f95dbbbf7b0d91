# What most programs never link. Each add-on is a target of its own.

load("//tools:defs.bzl", "ahu_cc_layer", "ahu_cc_library")

package(default_visibility = ["//visibility:public"])

ahu_cc_library(
    name = "matchers",
    testonly = True,
    srcs = ["testing/status_matchers.cc"],
    hdrs = [
        "matchers.h",
        "testing/status_matchers.h",
    ],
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
        "testing/lua_test_file.cc",
        "testing/lua_test_main.cc",
    ],
    hdrs = [
        "testing/lua_test_file.h",
        "testing/lua_test_prelude.h",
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

ahu_cc_library(
    name = "lua_syntax",
    srcs = ["support/lua_syntax.cc"],
    hdrs = ["support/lua_syntax.h"],
    visibility = ["//visibility:private"],
    deps = [
        "//binding:support",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:str_format",
    ],
)

ahu_cc_layer(
    name = "stubs",
    srcs = glob(
        ["stubs/*.cc"],
        exclude = ["stubs/stubs_main.cc"],
    ),
    hdrs = ["stubs.h"] + glob(["stubs/*.h"]),
    deps = [
        ":lua_syntax",
        "//binding",
        "//binding:support",
        "//refs",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)

# The main() of an ahu_lua_stubs.
ahu_cc_library(
    name = "stubs_main",
    srcs = ["stubs/stubs_main.cc"],
    deps = [
        ":set_up",
        ":stubs",
        "//binding",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
    alwayslink = True,
)

ahu_cc_layer(
    name = "leaks",
    srcs = glob(["leaks/*.cc"]),
    hdrs = ["leaks.h"] + glob(["leaks/*.h"]),
    deps = [
        ":lua_syntax",
        "//binding",
        "//binding:support",
        "//refs",
        "@com_google_absl//absl/container:flat_hash_map",
        "@com_google_absl//absl/container:flat_hash_set",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)

ahu_cc_library(
    name = "lua_module",
    srcs = ["module/lua_module.cc"],
    hdrs = ["lua_module.h"],
    deps = [
        "//:ahu",
        "//binding",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)
