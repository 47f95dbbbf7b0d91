"""The C++ rules that Ahu's own targets are built with."""

load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library", "cc_test")

# -Werror is in .bazelrc, which consumers do not inherit.
_COPTS = [
    "-std=c++20",
    "-Wall",
    "-Wextra",
    "-Wpedantic",
    "-Wcast-qual",
    "-Wformat=2",
    "-Wimplicit-fallthrough",
    "-Wnon-virtual-dtor",
    "-Woverloaded-virtual",
    "-Wundef",
    "-Wvla",
]

def ahu_cc_library(name, copts = [], **kwargs):
    """A cc_library whose `hdrs` are included as "ahu/<path in the repository>"."""
    cc_library(
        name = name,
        copts = _COPTS + copts,
        include_prefix = ("ahu/" + native.package_name()).rstrip("/"),
        linkstatic = True,
        **kwargs
    )

def ahu_cc_layer(name, srcs, **kwargs):
    """An ahu_cc_library whose sources are compiled as one file.

    Most of a file's time goes to system headers, so this is several times faster.
    `--//tools:separate_sources` compiles them one by one.

    Args:
      name: The library's name.
      srcs: Its `.cc` files, no two of which define the same private name.
      **kwargs: Attributes of `cc_library`.
    """
    native.genrule(
        name = name + "_joined",
        srcs = srcs,
        outs = [name + "_joined.cc"],
        cmd = 'for file in $(SRCS); do echo "#line 1 \\"$$file\\""; cat "$$file"; done >$@',
        visibility = ["//visibility:private"],
    )
    ahu_cc_library(
        name = name,
        srcs = select({
            str(Label("//tools:compiles_separately")): srcs,
            "//conditions:default": [name + "_joined.cc"],
        }),
        **kwargs
    )

def ahu_cc_binary(name, copts = [], **kwargs):
    """A cc_binary with Ahu's language level and warnings."""
    cc_binary(name = name, copts = _COPTS + copts, **kwargs)

def ahu_cc_test(name, copts = [], deps = [], size = "small", timeout = "moderate", **kwargs):
    """A cc_test with GoogleTest, GoogleMock and their main()."""
    cc_test(
        name = name,
        size = size,
        timeout = timeout,
        copts = _COPTS + copts,
        deps = deps + ["@com_google_googletest//:gtest_main"],
        **kwargs
    )

def ahu_stubs_test(name, stubs, golden):
    """Checks that an ahu_lua_stubs compiles, and equals the file `golden`.

    `bazel run :<name> -- --update` rewrites `golden`.

    Args:
      name: The test's name.
      stubs: The ahu_lua_stubs target.
      golden: What it should write. Do not end the name in `.lua`, or it is linted.
    """

    # buildifier: disable=native-sh-test
    native.sh_test(
        name = name,
        size = "small",
        srcs = ["//tools:stubs_test.sh"],
        args = ["$(rootpath %s)" % stubs, "$(rootpath %s)" % golden],
        data = [stubs, golden],
    )
