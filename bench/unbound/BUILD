# What the VM path costs Lua code that touches no bound object: one program, on
# Lua with the VM path and on the same source without it.

load("//tools:defs.bzl", "ahu_cc_binary")

[
    ahu_cc_binary(
        name = name,
        srcs = ["main.cc"],
        tags = ["manual"],
        deps = [lua],
    )
    for name, lua in [
        ("vm_path", "//tools/lua:edited"),
        ("unedited_lua", "//vm:unedited_lua"),
    ]
]

filegroup(
    name = "programs",
    srcs = ["programs.lua"],
    visibility = ["//bench:__pkg__"],
)
