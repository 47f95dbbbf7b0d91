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

def ahu_cc_binary(name, copts = [], **kwargs):
    """A cc_binary with Ahu's language level and warnings."""
    cc_binary(name = name, copts = _COPTS + copts, **kwargs)

def ahu_cc_test(name, copts = [], deps = [], size = "small", **kwargs):
    """A cc_test with GoogleTest, GoogleMock and their main()."""
    cc_test(
        name = name,
        size = size,
        copts = _COPTS + copts,
        deps = deps + ["@com_google_googletest//:gtest_main"],
        **kwargs
    )
