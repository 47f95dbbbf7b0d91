load("//tools:defs.bzl", "ahu_cc_library")
load("//tools/lua:flag.bzl", "bool_flag")

package(default_visibility = ["//visibility:public"])

# The pages that `./dev bench --docs` rewrites.
filegroup(
    name = "pages_with_figures",
    srcs = [
        "README.md",
        "docs/performance.md",
    ],
    visibility = ["//bench:__pkg__"],
)

# The Lua 5.4 to build against: any cc_library that provides <lua.h>. The default
# is built from AHU_LUA_SOURCE_DIR if that is set, and is the system's if not.
label_flag(
    name = "lua",
    build_setting_default = "//tools/lua:default",
)

# Whether the default Lua is one compiled as C++, whose errors are exceptions.
bool_flag(
    name = "lua_as_cxx",
    build_setting_default = False,
)

ahu_cc_library(
    name = "ahu",
    hdrs = ["ahu.h"],
    deps = [
        "//binding",
        "//core",
        "//core:release_queue",
        "//refs",
        "//refs:lua",
    ],
)
