load("//tools:defs.bzl", "ahu_cc_binary")

ahu_cc_binary(
    name = "hello",
    srcs = ["hello.cc"],
    deps = ["//:ahu"],
)

sh_test(
    name = "output_test",
    size = "small",
    srcs = ["//examples:output_test.sh"],
    args = [
        "$(rootpath :hello)",
        "$(rootpath expected.txt)",
    ],
    data = [
        "expected.txt",
        ":hello",
    ],
)
