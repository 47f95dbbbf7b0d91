"""The built-in cc_common."""

load(":native.bzl", "CC_COMMON")

cc_common = CC_COMMON
