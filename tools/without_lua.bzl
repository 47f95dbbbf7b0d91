"""A view of a C++ library that has Lua's headers but links no Lua."""

load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")

def _linker_inputs(target):
    return target[CcInfo].linking_context.linker_inputs.to_list()

def _impl(ctx):
    lua = [each.owner for each in _linker_inputs(ctx.attr._lua)]
    kept = [each for each in _linker_inputs(ctx.attr.library) if each.owner not in lua]
    return [CcInfo(
        compilation_context = ctx.attr.library[CcInfo].compilation_context,
        linking_context = cc_common.create_linking_context(
            linker_inputs = depset(kept, order = "topological"),
        ),
    )]

without_lua = rule(
    implementation = _impl,
    attrs = {
        "library": attr.label(mandatory = True, providers = [CcInfo]),
        "_lua": attr.label(default = Label("//:lua"), providers = [CcInfo]),
    },
    provides = [CcInfo],
)
