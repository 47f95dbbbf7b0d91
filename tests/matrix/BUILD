load("//tools:defs.bzl", "ahu_cc_library", "ahu_cc_test")

ahu_cc_library(
    name = "routes",
    testonly = True,
    hdrs = [
        "kinds.h",
        "routes.h",
    ],
    deps = [
        "//:ahu",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

ahu_cc_test(
    name = "matrix_test",
    srcs = [
        "matrix_test.cc",
        "signatures_test.cc",
    ],
    data = ["matrix.lua"],
    deps = [
        ":routes",
        "//:ahu",
        "//addons:matchers",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/strings",
    ],
)
