load("//tools:defs.bzl", "ahu_cc_binary")

ahu_cc_binary(
    name = "ownership",
    srcs = ["ownership.cc"],
    deps = [
        "//:ahu",
        "@com_google_absl//absl/status",
    ],
)

# buildifier: disable=native-sh-test
sh_test(
    name = "output_test",
    size = "small",
    srcs = ["//examples:output_test.sh"],
    args = [
        "$(rootpath :ownership)",
        "$(rootpath expected.txt)",
    ],
    data = [
        "expected.txt",
        ":ownership",
    ],
)
