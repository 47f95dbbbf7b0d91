# Chooses the Lua behind //:lua, and builds it if AHU_LUA_SOURCE_DIR is set.

load("@ahu_lua_source//:source.bzl", "HAS_SOURCE")
load(":flag.bzl", "bool_flag")
load(":library.bzl", "lua_library")

package(default_visibility = ["//:__subpackages__"])

# --config=stock_lua turns this off.
bool_flag(
    name = "from_source",
    build_setting_default = HAS_SOURCE,
)

# Lua's own assertions and API checks. --config=asan turns them on.
bool_flag(
    name = "assertions",
    build_setting_default = False,
)

config_setting(
    name = "vm_path",
    flag_values = {
        ":from_source": "True",
        "//:lua": "//tools/lua:default",
    },
    visibility = ["//visibility:public"],
)

config_setting(
    name = "building",
    flag_values = {":from_source": "True"},
)

config_setting(
    name = "as_cxx",
    flag_values = {"//:lua_as_cxx": "True"},
)

config_setting(
    name = "asserting",
    flag_values = {":assertions": "True"},
)

config_setting(
    name = "debugging",
    values = {"compilation_mode": "dbg"},
)

alias(
    name = "default",
    actual = select({
        ":building": ":edited",
        "//conditions:default": ":system",
    }),
    visibility = ["//visibility:public"],
)

alias(
    name = "system",
    actual = select({
        ":as_cxx": "@ahu_system_lua//:lua_cxx",
        "//conditions:default": "@ahu_system_lua//:lua",
    }),
)

lua_library(
    name = "common",
    directory = "src",
)

lua_library(
    name = "edited",
    defines = ["AHU_VM_PATH"],
    directory = "edited",
    deps = [
        ":common",
        "//vm:hooks",
    ],
)

lua_library(
    name = "unedited",
    directory = "unedited",
    deps = [":common"],
)
