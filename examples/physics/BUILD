load("//:defs.bzl", "ahu_lua_test")
load("//examples:defs.bzl", "output_test")
load("//tools:defs.bzl", "ahu_cc_binary", "ahu_cc_library")

config_setting(
    name = "no_rtti",
    values = {"cxxopt": "-fno-rtti"},
)

constraint_setting(name = "rtti")

# No platform has this.
constraint_value(
    name = "missing",
    constraint_setting = ":rtti",
)

# Box2D returns joints and shapes as their bases, and scripts use the subclasses.
NEEDS_RTTI = select({
    ":no_rtti": [":missing"],
    "//conditions:default": [],
})

ahu_cc_binary(
    name = "falling_box",
    srcs = ["falling_box.cc"],
    data = ["falling_box.lua"],
    deps = [
        "//:ahu",
        "@box2d",
    ],
)

ahu_cc_library(
    name = "bindings",
    srcs = ["bindings.cc"],
    target_compatible_with = NEEDS_RTTI,
    deps = [
        "//:ahu",
        "//addons:set_up",
        "@box2d",
        "@com_google_absl//absl/status",
    ],
)

ahu_cc_binary(
    name = "physics",
    srcs = ["main.cc"],
    data = ["pendulum.lua"],
    deps = [
        ":bindings",
        "//:ahu",
        "//addons:set_up",
        "@com_google_absl//absl/status",
    ],
)

ahu_cc_binary(
    name = "native",
    srcs = ["native.cc"],
    deps = ["@box2d"],
)

[
    genrule(
        name = scene + "_in_cpp",
        srcs = [":native"],
        outs = [scene + ".txt"],
        cmd = "$(execpath :native) %s >$@" % scene,
    )
    for scene in [
        "falling_box",
        "pendulum",
    ]
]

output_test(
    name = "falling_box_test",
    expected = "falling_box.txt",
    program = ":falling_box",
)

output_test(
    name = "pendulum_test",
    expected = "pendulum.txt",
    program = ":physics",
)

ahu_lua_test(
    name = "physics_test",
    srcs = ["physics_test.lua"],
    collectors = [
        "incremental",
        "generational",
    ],
    edition = 2,
    deps = [":bindings"],
)
