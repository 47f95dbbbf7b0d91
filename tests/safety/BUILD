load("//tools:defs.bzl", "ahu_cc_library", "ahu_cc_test")

ahu_cc_library(
    name = "specimens",
    testonly = True,
    srcs = [
        "external_specimens.cc",
        "part_specimens.cc",
        "signature_specimens.cc",
        "specimens.cc",
    ],
    hdrs = [
        "external_specimens.h",
        "part_specimens.h",
        "signature_specimens.h",
        "specimens.h",
    ],
    deps = [
        "//:ahu",
        "//binding",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

ahu_cc_library(
    name = "faulty_state",
    testonly = True,
    srcs = [
        "arena.cc",
        "faulty_state.cc",
    ],
    hdrs = [
        "arena.h",
        "faulty_state.h",
    ],
    visibility = ["//tests/fuzz:__pkg__"],
    deps = ["//refs:lua"],
)

ahu_cc_library(
    name = "misuse",
    testonly = True,
    srcs = ["misuse.cc"],
    hdrs = ["misuse.h"],
    data = [
        "misuse.lua",
        "operations.lua",
    ],
    visibility = ["//tests/fuzz:__pkg__"],
    deps = [
        ":faulty_state",
        ":specimens",
        "//:ahu",
        "//binding",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)

ahu_cc_library(
    name = "rig",
    testonly = True,
    hdrs = ["rig.h"],
    data = ["scenarios.lua"],
    deps = [
        ":faulty_state",
        ":specimens",
        "//:ahu",
        "//addons:matchers",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/strings",
        "@com_google_googletest//:gtest",
    ],
)

ahu_cc_test(
    name = "faults_test",
    size = "medium",
    srcs = ["faults_test.cc"],
    deps = [
        ":faulty_state",
        ":rig",
        ":specimens",
        "//:ahu",
        "//addons:matchers",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/strings",
    ],
)

ahu_cc_test(
    name = "cpp_faults_test",
    size = "medium",
    srcs = ["cpp_faults_test.cc"],
    deps = [
        ":rig",
        ":specimens",
        "//:ahu",
        "//addons:matchers",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

ahu_cc_test(
    name = "misuse_test",
    size = "medium",
    srcs = ["misuse_test.cc"],
    data = ["sweep.lua"],
    deps = [
        ":misuse",
        "//addons:matchers",
    ],
)

ahu_cc_test(
    name = "limits_test",
    srcs = ["limits_test.cc"],
    deps = [
        ":specimens",
        "//:ahu",
        "//addons:matchers",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)

ahu_cc_test(
    name = "text_test",
    srcs = ["text_test.cc"],
    deps = [
        ":specimens",
        "//:ahu",
        "//addons:matchers",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)

ahu_cc_test(
    name = "threads_test",
    srcs = ["threads_test.cc"],
    data = ["scenarios.lua"],
    linkopts = ["-pthread"],
    deps = [
        ":specimens",
        "//:ahu",
        "//addons:matchers",
    ],
)
