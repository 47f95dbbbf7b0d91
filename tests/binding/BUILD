load("//tools:defs.bzl", "ahu_cc_test")

ahu_cc_test(
    name = "error_message_test",
    srcs = ["error_message_test.cc"],
    deps = [
        "//binding:error_message",
        "//refs:lua",
        "//tests/refs:plain_lua",
    ],
)

ahu_cc_test(
    name = "libraries_test",
    srcs = ["libraries_test.cc"],
    deps = [
        "//binding:libraries",
        "//binding:options",
        "//refs:lua",
        "//tests/refs:plain_lua",
    ],
)

ahu_cc_test(
    name = "limits_test",
    srcs = ["limits_test.cc"],
    deps = [
        "//binding:limits",
        "//binding:options",
        "//refs:lua",
        "//tests/refs:plain_lua",
        "@com_google_absl//absl/status",
    ],
)

ahu_cc_test(
    name = "script_source_test",
    srcs = ["script_source_test.cc"],
    deps = [
        "//binding:script_source",
        "//tests/refs:plain_lua",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

ahu_cc_test(
    name = "text_test",
    srcs = ["text_test.cc"],
    deps = ["//binding:text"],
)
