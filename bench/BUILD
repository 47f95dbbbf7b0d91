# The benchmarks. `./dev bench` builds and runs them; see docs/performance.md.

load("//tools:defs.bzl", "ahu_cc_library", "ahu_cc_test")
load(":defs.bzl", "bench_program")

package(default_visibility = [":__subpackages__"])

ahu_cc_library(
    name = "workload_file",
    srcs = ["workload_file.cc"],
    hdrs = ["workload_file.h"],
    deps = [
        "//:lua",
        "@com_google_absl//absl/cleanup",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
)

ahu_cc_library(
    name = "twin_ratio",
    srcs = ["twin_ratio.cc"],
    hdrs = ["twin_ratio.h"],
    deps = [
        ":workload_file",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

ahu_cc_library(
    name = "binding",
    hdrs = ["binding.h"],
    deps = ["//:lua"],
)

ahu_cc_library(
    name = "shared_classes",
    hdrs = [
        "game/physics.h",
        "shared_classes.h",
    ],
)

ahu_cc_library(
    name = "host_by_hand",
    srcs = ["host_by_hand.cc"],
    hdrs = ["host_by_hand.h"],
    deps = ["//:lua"],
)

ahu_cc_library(
    name = "main",
    srcs = ["main.cc"],
    tags = ["manual"],
    deps = [
        ":binding",
        ":twin_ratio",
        ":workload_file",
        "@com_github_google_benchmark//:benchmark",
        "@com_google_absl//absl/flags:flag",
        "@com_google_absl//absl/flags:parse",
        "@com_google_absl//absl/flags:usage",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/strings",
    ],
)

ahu_cc_library(
    name = "c_api_binding",
    srcs = ["c_api_binding.cc"],
    deps = [
        ":binding",
        "//:lua",
    ],
    alwayslink = True,
)

bench_program(
    name = "c_api",
    deps = [":c_api_binding"],
)

ahu_cc_library(
    name = "floor_binding",
    srcs = ["floor_binding.cc"],
    tags = ["manual"],
    deps = [
        ":binding",
        "//:lua",
    ],
    alwayslink = True,
)

bench_program(
    name = "floor",
    deps = [":floor_binding"],
)

ahu_cc_library(
    name = "workloads_test",
    testonly = True,
    srcs = ["workloads_test.cc"],
    data = glob([
        "*.lua",
        "game/*.lua",
    ]),
    deps = [
        ":binding",
        ":workload_file",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/strings",
        "@com_google_googletest//:gtest",
    ],
    alwayslink = True,
)

ahu_cc_test(
    name = "c_api_and_report_test",
    data = glob(["report/*.lua"]) + [
        "//:pages_with_figures",
        "//bench/unbound:programs",
    ],
    env = {
        "TWIN_FILES": "bench/twin_workloads.lua bench/everyday_workloads.lua",
        "WORKLOAD_FILES": " ".join([
            "bench/workloads.lua",
            "bench/report/report_test.lua",
            "bench/unbound/programs.lua",
        ]),
    },
    deps = [
        ":c_api_binding",
        ":workloads_test",
    ],
)
