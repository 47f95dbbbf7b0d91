load("//tools:defs.bzl", "ahu_cc_binary", "ahu_cc_library", "ahu_cc_test")
load("//tools:without_lua.bzl", "without_lua")

# A build on stock Lua has no second Lua to compare with.
NEEDS_VM_PATH = select({
    "//vm:enabled": [],
    "//conditions:default": [":missing"],
})

constraint_setting(name = "second_lua")

# No platform has this.
constraint_value(
    name = "missing",
    constraint_setting = ":second_lua",
)

ahu_cc_library(
    name = "probes",
    testonly = True,
    srcs = ["probes.cc"],
    hdrs = ["probes.h"],
    deps = [
        "//:ahu",
        "@com_google_absl//absl/status",
    ],
)

ahu_cc_test(
    name = "vm_path_test",
    srcs = ["vm_path_test.cc"],
    deps = [
        ":probes",
        "//addons:matchers",
        "@com_google_absl//absl/strings",
    ],
)

ahu_cc_library(
    name = "tracer_main",
    testonly = True,
    srcs = ["tracer.cc"],
    deps = [
        ":probes",
        "//binding",
        "@com_google_absl//absl/strings",
    ],
    alwayslink = True,
)

ahu_cc_library(
    name = "wrong_lua_cases",
    testonly = True,
    srcs = ["wrong_lua_test.cc"],
    deps = [
        "//:ahu",
        "//addons:matchers",
    ],
    alwayslink = True,
)

[
    without_lua(
        name = library + "_without_lua",
        testonly = True,
        library = library,
    )
    for library in [
        "tracer_main",
        "wrong_lua_cases",
    ]
]

ahu_cc_binary(
    name = "tracer",
    testonly = True,
    deps = [":tracer_main"],
)

ahu_cc_binary(
    name = "unedited_tracer",
    testonly = True,
    target_compatible_with = NEEDS_VM_PATH,
    deps = [
        ":tracer_main_without_lua",
        "//vm:unedited_lua",
    ],
)

# buildifier: disable=native-sh-test
sh_test(
    name = "differential_test",
    size = "medium",
    srcs = ["differential_test.sh"],
    args = [
        "$(rootpath :tracer)",
        "$(rootpath :unedited_tracer)",
    ],
    data = [
        "generate.lua",
        "trace.lua",
        ":tracer",
        ":unedited_tracer",
    ],
    target_compatible_with = NEEDS_VM_PATH,
)

ahu_cc_test(
    name = "wrong_lua_test",
    target_compatible_with = NEEDS_VM_PATH,
    deps = [
        ":wrong_lua_cases_without_lua",
        "//vm:unedited_lua",
    ],
)
