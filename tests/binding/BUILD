load("//:defs.bzl", "ahu_lua_test")
load("//tools:defs.bzl", "ahu_cc_test")
load(":headers.bzl", "headers")

ahu_cc_test(
    name = "error_message_test",
    srcs = ["support/error_message_test.cc"],
    deps = [
        "//binding:support",
        "//refs:lua",
        "//tests/refs:plain_lua",
    ],
)

ahu_cc_test(
    name = "libraries_test",
    srcs = ["sandbox/std_libraries_test.cc"],
    deps = [
        "//binding:options",
        "//binding:sandbox",
        "//refs:lua",
        "//tests/refs:plain_lua",
    ],
)

ahu_cc_test(
    name = "limits_test",
    srcs = ["sandbox/limits_test.cc"],
    deps = [
        "//binding:options",
        "//binding:sandbox",
        "//refs:lua",
        "//tests/refs:plain_lua",
        "@com_google_absl//absl/status",
    ],
)

ahu_cc_test(
    name = "script_source_test",
    srcs = ["support/script_source_test.cc"],
    deps = [
        "//binding:support",
        "//tests/refs:plain_lua",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

ahu_cc_test(
    name = "text_test",
    srcs = ["support/text_test.cc"],
    deps = ["//binding:support"],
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
        "classes/registration_test.cc",
        "runtime/runtime_test.cc",
    ],
    deps = [
        "//:ahu",
        "//addons:matchers",
        "//addons:set_up",
        "//tests/binding/world",
        "@com_google_absl//absl/status",
    ],
)

ahu_cc_test(
    name = "convert_test",
    srcs = [
        "convert/number_range_test.cc",
        "convert/proxy_tables_test.cc",
        "convert/strings_test.cc",
    ],
    deps = [
        "//:ahu",
        "//addons:matchers",
        "@com_google_absl//absl/status",
    ],
)

ahu_cc_test(
    name = "environment_test",
    srcs = ["runtime/environment_test.cc"],
    deps = [
        "//:ahu",
        "//addons:matchers",
        "@com_google_absl//absl/status",
    ],
)

ahu_cc_test(
    name = "host_test",
    srcs = [
        "runtime/host_access_test.cc",
        "runtime/host_test.cc",
    ],
    deps = [
        "//:ahu",
        "//addons:matchers",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/strings",
    ],
)

ahu_cc_test(
    name = "signature_checks_test",
    srcs = ["runtime/signature_checks_test.cc"],
    deps = [
        "//:ahu",
        "//addons:matchers",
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
    srcs = ["types/compile_errors_test.sh"],
    args = [
        "$(rootpath types/does_not_compile.cc)",
        "c++",
    ],
    data = [
        "types/does_not_compile.cc",
        ":ahu_headers",
    ],
)
