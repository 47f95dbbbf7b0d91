"""The built-in CcInfo."""

load(":native.bzl", "CC_INFO")

CcInfo = CC_INFO
