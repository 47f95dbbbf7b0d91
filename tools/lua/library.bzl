"""How the copy of Lua in @ahu_lua_source is compiled."""

load("@rules_cc//cc:defs.bzl", "cc_library")

_MACOS = "@bazel_tools//src/conditions:darwin"

def lua_library(name, directory, deps = [], **kwargs):
    """Compiles one directory of the copy, as C or as C++.

    Args:
      name: The library's name.
      directory: One of the directories that source.bzl lists.
      deps: Libraries besides Lua's headers.
      **kwargs: Attributes of `cc_library`.
    """
    headers = Label("@ahu_lua_source//:headers")
    cc_library(
        name = name,
        srcs = select({
            ":as_cxx": ["@ahu_lua_source//:%s_cc" % directory],
            "//conditions:default": ["@ahu_lua_source//:%s_c" % directory],
        }),
        # Lua's warnings are not ours to mend. `./dev lint` checks the hooks.
        copts = ["-w", "-fvisibility=default", "-I%s/src" % headers.workspace_root] + select({
            ":as_cxx": ["-fexceptions"],
            "//conditions:default": [],
        }) + select({
            ":debugging": [],
            "//conditions:default": ["-O2"],
        }) + select({
            ":asserting": ["-DLUAI_ASSERT", "-DLUA_USE_APICHECK", "-UNDEBUG"],
            "//conditions:default": [],
        }),
        local_defines = ["LUA_COMPAT_5_3"] + select({
            _MACOS: ["LUA_USE_MACOSX"],
            "//conditions:default": ["LUA_USE_LINUX"],
        }),
        deps = deps + [headers],
        linkstatic = True,
        # A C module finds the whole API in the program that loads it.
        alwayslink = True,
        linkopts = ["-rdynamic", "-ldl", "-lm"],
        tags = ["manual"],
        **kwargs
    )
