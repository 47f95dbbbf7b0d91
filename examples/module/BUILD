load("//:defs.bzl", "ahu_lua_module")

ahu_lua_module(
    name = "game",
    srcs = ["game.cc"],
)

ahu_lua_module(
    name = "bank",
    srcs = ["bank.cc"],
    deps = ["@com_google_absl//absl/status"],
)

# Every sanitizer in .bazelrc sets this.
config_setting(
    name = "sanitized",
    values = {"copt": "-fno-sanitize-recover=all"},
)

# buildifier: disable=native-sh-test
sh_test(
    name = "module_test",
    size = "small",
    srcs = ["module_test.sh"],
    args = select({
        ":sanitized": ["$(rootpath //tests/addons:interpreter)"],
        "//conditions:default": ["lua5.4"],
    }),
    data = [
        "main.lua",
        ":bank",
        ":game",
    ] + select({
        ":sanitized": ["//tests/addons:interpreter"],
        "//conditions:default": [],
    }),
)

# The same modules in a program that holds this build's Lua, VM path included.
# buildifier: disable=native-sh-test
sh_test(
    name = "embedded_test",
    size = "small",
    srcs = ["module_test.sh"],
    args = ["$(rootpath //tests/addons:interpreter)"],
    data = [
        "main.lua",
        ":bank",
        ":game",
        "//tests/addons:interpreter",
    ],
)
