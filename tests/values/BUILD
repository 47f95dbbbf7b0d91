load("//tools:defs.bzl", "ahu_cc_test")

ahu_cc_test(
    name = "lost_writes_test",
    srcs = ["lost_writes_test.cc"],
    deps = [
        "//:ahu",
        "//addons:matchers",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/types:span",
    ],
)

ahu_cc_test(
    name = "views_test",
    srcs = ["views_test.cc"],
    deps = [
        "//:ahu",
        "//addons:matchers",
        "@com_google_absl//absl/status",
    ],
)
