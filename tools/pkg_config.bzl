"""A repository of cc_library targets for libraries installed on the system."""

_LOADS = """\
load("@rules_cc//cc:defs.bzl", "cc_library")
load("//:missing.bzl", "missing_library")

package(default_visibility = ["//visibility:public"])
"""

_LIBRARY = """
cc_library(
    name = {name},
    defines = {defines},
    linkopts = {linkopts},
    deps = {deps},
)
"""

_HEADERS = """
cc_library(
    name = "{directory}_headers",
    hdrs = glob(["{directory}/**"]),
    includes = ["{directory}"],
)
"""

# An absent library fails only the builds that need it.
_MISSING_RULE = """\
def _impl(ctx):
    fail("pkg-config finds none of %s. Install the library, or set PKG_CONFIG_PATH." % ctx.attr.modules)

missing_library = rule(_impl, attrs = {"modules": attr.string_list()}, provides = [CcInfo])
"""

def _query(ctx, modules):
    """Returns the flags of the first installed module, or None."""
    for module in modules:
        result = ctx.execute(["pkg-config", "--cflags", "--libs", module])
        if result.return_code == 0:
            return [flag for flag in result.stdout.strip().split(" ") if flag]
    return None

def _links_as_c(ctx, symbol, flags):
    """Returns whether the library has the function `symbol` with C linkage."""
    ctx.file("probe.cc", 'extern "C" void %s();\nint main() { %s(); }\n' % (symbol, symbol))
    result = ctx.execute(["c++", "probe.cc", "-o", "probe"] + flags)
    return result.return_code == 0 or symbol not in result.stderr

def _impl(ctx):
    if not ctx.which("pkg-config"):
        fail("pkg-config is not installed")

    builds = {"": _LOADS}

    # Bazel accepts no absolute include path, so each is linked into the repository.
    headers = {}
    for label, modules in ctx.attr.targets.items():
        package, name = label.split(":")
        builds.setdefault(package, _LOADS)
        flags = _query(ctx, modules)
        if flags == None:
            builds[package] += "\nmissing_library(name = %r, modules = %r)\n" % (name, modules)
            continue
        if ctx.attr.c_symbol and not _links_as_c(ctx, ctx.attr.c_symbol, flags):
            flags.append("-D" + ctx.attr.cxx_linkage_define)
        includes = [flag[2:] for flag in flags if flag.startswith("-I")]
        for path in includes:
            if path not in headers:
                directory = "include%d" % len(headers)
                headers[path] = "//:%s_headers" % directory
                ctx.symlink(path, directory)
                builds[""] += _HEADERS.format(directory = directory)
        builds[package] += _LIBRARY.format(
            name = repr(name),
            defines = [flag[2:] for flag in flags if flag.startswith("-D")],
            linkopts = [flag for flag in flags if flag.startswith(("-l", "-L", "-Wl,", "-pthread"))],
            deps = [headers[path] for path in includes],
        )

    ctx.file("missing.bzl", _MISSING_RULE)
    for package, content in builds.items():
        ctx.file(package + "/BUILD" if package else "BUILD", content)

pkg_config_repository = repository_rule(
    implementation = _impl,
    attrs = {
        "c_symbol": attr.string(doc = "A function of each library, by which to tell its linkage."),
        "cxx_linkage_define": attr.string(doc = "Defined for a library with C++ linkage."),
        "targets": attr.string_list_dict(
            doc = "For each 'package:target', the pkg-config modules to try, in order.",
            mandatory = True,
        ),
    },
    environ = ["PKG_CONFIG_LIBDIR", "PKG_CONFIG_PATH"],
    local = True,
)
