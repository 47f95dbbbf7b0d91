load("//tools:defs.bzl", "ahu_cc_binary")

ahu_cc_binary(
    name = "hello",
    srcs = ["hello.cc"],
    deps = ["//:ahu"],
)
