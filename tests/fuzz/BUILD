load("//tools:defs.bzl", "ahu_cc_binary", "ahu_cc_library", "ahu_cc_test")

ahu_cc_library(
    name = "target",
    testonly = True,
    srcs = ["target.cc"],
    deps = [
        "//tests/safety:faulty_state",
        "//tests/safety:misuse",
        "@com_google_absl//absl/status",
    ],
    alwayslink = True,
)

# Needs clang, and the options in run.sh.
ahu_cc_binary(
    name = "fuzzer",
    testonly = True,
    linkopts = ["-fsanitize=fuzzer"],
    tags = ["manual"],
    deps = [":target"],
)

ahu_cc_test(
    name = "corpus_test",
    srcs = ["corpus_test.cc"],
    data = glob(["corpus/*"]),
    deps = [":target"],
)
