"""Build rules for projects that use Ahu."""

load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("//tools:without_lua.bzl", "without_lua")

def ahu_lua_module(name, srcs, deps, copts = [], **kwargs):
    """Builds `<name>.so`, a module for Lua's `require`.

    The module links no Lua, even if `deps` do: it uses that of the program which
    loads it. Every symbol but its `luaopen_` functions is hidden, so that several
    modules can each hold their own copy of Ahu.

    Args:
      name: The module's name. Both `:<name>` and `:<name>.so` refer to the file.
      srcs: C++ sources, which define `luaopen_<name>`.
      deps: The libraries they use, Ahu among them.
      copts: Compiler options for `srcs`.
      **kwargs: Attributes common to all rules, such as `visibility` and `testonly`.
    """
    private = dict(kwargs, visibility = ["//visibility:private"])
    exports = Label("//tools:lua_module.lds")
    cc_library(
        name = name + "_objects",
        srcs = srcs,
        copts = copts,
        linkstatic = True,
        deps = deps,
        alwayslink = True,
        **private
    )
    without_lua(name = name + "_without_lua", library = name + "_objects", **private)
    cc_binary(
        name = name + ".so",
        additional_linker_inputs = [exports],
        linkopts = ["-Wl,--version-script=$(location %s)" % exports],
        linkshared = True,
        deps = [name + "_without_lua"],
        **kwargs
    )
    native.alias(name = name, actual = name + ".so", **kwargs)
