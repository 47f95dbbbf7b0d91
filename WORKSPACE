workspace(name = "ahu")

load("//:deps.bzl", "ahu_dependencies")
load("//tools:pkg_config.bzl", "pkg_config_repository")

ahu_dependencies()

# Only examples/physics needs it.
pkg_config_repository(
    name = "box2d",
    targets = {":box2d": ["box2d"]},
)
