load("//tools:defs.bzl", "ahu_cc_library")

package(default_visibility = ["//visibility:public"])

# The Lua 5.4 to build against: any cc_library that provides <lua.h>.
label_flag(
    name = "lua",
    build_setting_default = "@ahu_system_lua//:lua",
)

ahu_cc_library(
    name = "ahu",
    hdrs = ["ahu.h"],
    deps = [
        "//binding",
        "//core",
        "//refs",
        "//refs:lua",
    ],
)
