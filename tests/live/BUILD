load("//:defs.bzl", "ahu_lua_test")
load("//tools:defs.bzl", "ahu_cc_library")

ahu_cc_library(
    name = "world",
    testonly = True,
    srcs = ["world.cc"],
    deps = [
        "//:ahu",
        "//addons:set_up",
        "@com_google_absl//absl/container:flat_hash_map",
        "@com_google_absl//absl/status",
    ],
)

ahu_lua_test(
    name = "edition_1_test",
    srcs = [
        "both_editions_test.lua",
        "edition_1_test.lua",
    ],
    deps = [":world"],
)

ahu_lua_test(
    name = "edition_2_test",
    srcs = glob(
        ["*_test.lua"],
        exclude = ["edition_1_test.lua"],
    ),
    collectors = [
        "incremental",
        "generational",
    ],
    edition = 2,
    deps = [":world"],
)
