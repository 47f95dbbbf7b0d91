# Build rules, and the scripts behind ./dev.

load("//tools/lua:flag.bzl", "bool_flag")

bool_flag(
    name = "separate_sources",
    build_setting_default = False,
)

config_setting(
    name = "compiles_separately",
    flag_values = {":separate_sources": "True"},
    visibility = ["//visibility:public"],
)

exports_files([
    "lua_module.lds",
    "stubs_test.sh",
])
