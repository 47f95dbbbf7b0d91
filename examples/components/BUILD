load("//examples:defs.bzl", "output_test")
load("//tools:defs.bzl", "ahu_cc_binary")

ahu_cc_binary(
    name = "components",
    srcs = ["components.cc"],
    deps = [
        "//:ahu",
        "@com_google_absl//absl/status",
    ],
)

output_test(
    name = "output_test",
    program = ":components",
)
