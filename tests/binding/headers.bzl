"""A library's headers as plain files, for a test that runs the compiler."""

load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")

def _headers(ctx):
    files = ctx.attr.library[CcInfo].compilation_context.headers.to_list()
    sources = [file for file in files if file.is_source]
    return [DefaultInfo(files = depset(sources), runfiles = ctx.runfiles(sources))]

headers = rule(
    implementation = _headers,
    attrs = {"library": attr.label(providers = [CcInfo])},
)
