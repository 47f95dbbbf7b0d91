load("//tools:defs.bzl", "ahu_cc_library", "ahu_cc_test")

ahu_cc_library(
    name = "allocation_counter",
    testonly = True,
    srcs = ["allocation_counter.cc"],
    hdrs = ["allocation_counter.h"],
    deps = ["//refs:lua"],
)

ahu_cc_library(
    name = "fixture",
    testonly = True,
    srcs = [
        "fixture.cc",
        "rig.cc",
    ],
    hdrs = [
        "fixture.h",
        "rig.h",
    ],
    deps = [
        "//:ahu",
        "//addons:matchers",
        "@com_google_googletest//:gtest",
    ],
)

ahu_cc_test(
    name = "pointers_test",
    srcs = ["pointers_test.cc"],
    deps = ["//core"],
)

ahu_cc_test(
    name = "ownership_test",
    srcs = ["ownership_test.cc"],
    deps = [
        ":allocation_counter",
        ":fixture",
        "//core",
    ],
)

ahu_cc_test(
    name = "edges_test",
    size = "medium",
    srcs = ["edges_test.cc"],
    # One for each collector mode of the million-long chain.
    shard_count = 2,
    deps = [":fixture"],
)

ahu_cc_test(
    name = "end_of_life_test",
    srcs = [
        "end_of_life_test.cc",
        "lending_test.cc",
        "parts_test.cc",
        "policies_test.cc",
        "shutdown_test.cc",
    ],
    deps = [":fixture"],
)

ahu_cc_test(
    name = "model_test",
    srcs = ["model_test.cc"],
    deps = [
        ":fixture",
        "//core",
        "@com_google_absl//absl/strings",
    ],
)
