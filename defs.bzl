"""Build rules for projects that use Ahu."""

load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library", "cc_test")
load("//tools:without_lua.bzl", "without_lua")

_COLLECTORS = ["incremental", "generational"]

def ahu_lua_test(name, srcs, deps, collectors = ["incremental"], data = [], edition = 1, **kwargs):
    """Runs each case of some Lua files as a GoogleTest case, in a fresh runtime.

    Args:
      name: The test's name.
      srcs: Lua files, which declare cases with `test(name, function)`.
      deps: Libraries, one of which defines `ahu::SetUpBindings`.
      collectors: The modes that every case runs in: "incremental", "generational" or both.
      data: Files that the cases read, by their path in the workspace.
      edition: The `RuntimeOptions::edition` of each runtime.
      **kwargs: Attributes of `cc_test`, such as `size` and `tags`.
    """
    if not srcs:
        fail("ahu_lua_test: srcs is empty")
    if not collectors or [each for each in collectors if each not in _COLLECTORS]:
        fail("ahu_lua_test: collectors takes one or both of %s, got %s" % (_COLLECTORS, collectors))
    cc_test(
        name = name,
        size = kwargs.pop("size", "small"),
        args = kwargs.pop("args", []) + ["--" + each for each in collectors] +
               ["--edition=%d" % edition] + ["$(rootpaths %s)" % each for each in srcs],
        data = srcs + data,
        linkstatic = True,
        deps = [Label("//addons:lua_test_main")] + deps,
        **kwargs
    )

def ahu_lua_stubs(name, deps, data = [], edition = 1, with_tests = False, **kwargs):
    """Writes `<name>.lua`, which describes the bindings to the Lua Language Server.

    The writer is built like the bindings' other users, not a second time as a
    tool, so the build machine must be able to run the target's programs.

    Args:
      name: The file's name, without `.lua`.
      deps: Libraries, one of which defines `ahu::SetUpBindings`.
      data: Source files that the set-up reads, by their path in the workspace.
      edition: The `RuntimeOptions::edition` of the runtime that is described.
      with_tests: Whether to describe the functions of `ahu_lua_test` too.
      **kwargs: Attributes common to all rules, such as `visibility` and `testonly`.
    """
    writer = name + "_writer"
    cc_binary(
        name = writer,
        deps = [Label("//addons:stubs_main")] + deps,
        **dict(kwargs, visibility = ["//visibility:private"])
    )
    native.genrule(
        name = name,
        srcs = [writer] + data,
        outs = [name + ".lua"],
        cmd = "$(execpath %s) --edition=%d %s $@" % (writer, edition, "--with-tests" if with_tests else ""),
        **kwargs
    )

def ahu_lua_module(name, srcs, deps = [], copts = [], **kwargs):
    """Builds `<name>.so`, a module for Lua's `require`.

    The module links no Lua, even if `deps` do: it uses that of the program which
    loads it. Every symbol but its `luaopen_` functions is hidden, so that several
    modules can each hold their own copy of Ahu.

    Args:
      name: The module's name. Both `:<name>` and `:<name>.so` refer to the file.
      srcs: C++ sources, which define `luaopen_<name>`, as AHU_LUA_MODULE does.
      deps: The libraries they use. Ahu is added.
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
        deps = deps + [Label("//addons:lua_module")],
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
