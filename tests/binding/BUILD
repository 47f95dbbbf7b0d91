load("//:defs.bzl", "ahu_lua_test")
load("//tools:defs.bzl", "ahu_cc_test")
load(":headers.bzl", "headers")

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

ahu_lua_test(
    name = "scripts_test",
    srcs = glob(["scripts/*.lua"]),
    collectors = [
        "incremental",
        "generational",
    ],
    deps = ["//tests/binding/world"],
)

ahu_cc_test(
    name = "runtime_test",
    srcs = [
        "registration_test.cc",
        "runtime_test.cc",
    ],
    deps = [
        "//:ahu",
        "//addons:matchers",
        "//addons:set_up",
        "//tests/binding/world",
        "@com_google_absl//absl/status",
    ],
)

headers(
    name = "ahu_headers",
    library = "//:ahu",
)

# buildifier: disable=native-sh-test
sh_test(
    name = "compile_errors_test",
    size = "small",
    srcs = ["compile_errors_test.sh"],
    args = [
        "$(rootpath does_not_compile.cc)",
        "c++",
    ],
    data = [
        "does_not_compile.cc",
        ":ahu_headers",
    ],
)
