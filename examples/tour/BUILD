load("//:defs.bzl", "ahu_lua_test")
load("//examples:defs.bzl", "output_test")
load("//tools:defs.bzl", "ahu_cc_binary", "ahu_cc_library")

ahu_cc_library(
    name = "classes",
    srcs = ["classes.cc"],
    deps = [
        "//:ahu",
        "//addons:set_up",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

ahu_lua_test(
    name = "tour_test",
    srcs = [
        "habits.lua",
        "tour.lua",
    ],
    deps = [":classes"],
)

ahu_cc_library(
    name = "signatures",
    srcs = ["signatures.cc"],
    deps = [
        "//:ahu",
        "//addons:set_up",
        "@com_google_absl//absl/status",
    ],
)

ahu_lua_test(
    name = "signatures_test",
    srcs = ["signatures.lua"],
    deps = [":signatures"],
)

ahu_cc_library(
    name = "pointers",
    srcs = ["pointers.cc"],
    deps = [
        "//:ahu",
        "//addons:set_up",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

ahu_lua_test(
    name = "pointers_test",
    srcs = ["pointers.lua"],
    edition = 2,
    deps = [":pointers"],
)

ahu_cc_binary(
    name = "host",
    srcs = ["host.cc"],
    deps = [
        ":classes",
        "//:ahu",
        "//addons:set_up",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

output_test(
    name = "output_test",
    program = ":host",
)
