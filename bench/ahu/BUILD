# Ahu's side of the benchmark.

load("//bench:defs.bzl", "bench_program")
load("//tools:defs.bzl", "ahu_cc_library", "ahu_cc_test")

ahu_cc_library(
    name = "binding",
    srcs = [
        "binding.cc",
        "everyday_rows.cc",
        "game_engine.cc",
        "host_rows.cc",
        "object_model.cc",
        "twin_rows.cc",
    ],
    hdrs = ["classes.h"],
    deps = [
        "//:ahu",
        "//bench:binding",
        "//bench:host_by_hand",
        "//bench:shared_classes",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
    ],
    alwayslink = True,
)

bench_program(
    name = "ahu",
    deps = [":binding"],
)

ahu_cc_test(
    name = "workloads_test",
    data = glob(["*.lua"]),
    env = {
        "TWIN_FILES": "bench/host_workloads.lua",
        "WORKLOAD_FILES": " ".join([
            "bench/workloads.lua",
            "bench/extra_workloads.lua",
            "bench/twin_workloads.lua",
            "bench/everyday_workloads.lua",
            "bench/host_workloads.lua",
            "bench/game/game_test.lua",
            "bench/ahu/object_workloads.lua",
            "bench/ahu/scaling_workloads.lua",
        ]),
    },
    deps = [
        ":binding",
        "//bench:workloads_test",
    ],
)
