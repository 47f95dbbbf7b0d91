workspace(name = "ahu")

load("//:deps.bzl", "ahu_dependencies")

ahu_dependencies()
