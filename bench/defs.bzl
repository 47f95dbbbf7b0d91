"""How a benchmark is linked."""

load("//tools:defs.bzl", "ahu_cc_binary")

def bench_program(name, deps, tags = []):
    """The benchmark's main() on a binding, linked twice.

    `name` has the configured Lua, and `name`_vm_path has the one that is built
    with the VM path. So one build with --config=stock_lua compiles each binding
    once, and gives the very same code on both.

    Args:
      name: The first program's name.
      deps: The binding, which must be `alwayslink`.
      tags: Tags besides "manual".
    """
    for suffix, lua in [("", []), ("_vm_path", ["//tools/lua:edited"])]:
        ahu_cc_binary(
            name = name + suffix,
            tags = ["manual"] + tags,
            deps = deps + ["//bench:main"] + lua,
        )
