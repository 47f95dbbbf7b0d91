"""Ahu's dependencies under Bzlmod. `override_repo` replaces any of them."""

load("//:deps.bzl", "ahu_dependencies")

def _impl(_ctx):
    ahu_dependencies()

system_libraries = module_extension(_impl)
