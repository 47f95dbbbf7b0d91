load("//examples:defs.bzl", "output_test")
load("//tools:defs.bzl", "ahu_cc_binary")

ahu_cc_binary(
    name = "hello",
    srcs = ["hello.cc"],
    deps = ["//:ahu"],
)

output_test(
    name = "output_test",
    program = ":hello",
)
