# sol2's side of the benchmark. `./dev bench` links `include` to its headers.

load("//bench:defs.bzl", "bench_program")
load("//tools:defs.bzl", "ahu_cc_library")

# Nothing here builds without those headers, so no wildcard may reach it.
TAGS = [
    "manual",
    "no-tidy",
]

ahu_cc_library(
    name = "headers",
    includes = ["include"],
    tags = TAGS,
    textual_hdrs = glob(
        ["include/sol/**"],
        allow_empty = True,
    ),
)

# Each program's source, and its macros.
PROGRAMS = {
    "sol2_%s_%s" % (checks, form): (
        "binding.cc",
        [
            "AHU_BENCH_SOL2_" + form.upper(),
            "SOL_ALL_SAFETIES_ON=%d" % int(checks == "checked"),
        ],
    )
    for checks in [
        "checked",
        "unchecked",
    ]
    for form in [
        "pointers",
        "c_call",
        "repeated",
    ]
}

PROGRAMS["sol2_game"] = (
    "game_engine.cc",
    ["SOL_ALL_SAFETIES_ON=1"],
)

[
    ahu_cc_library(
        name = name + "_binding",
        srcs = [source],
        local_defines = macros,
        tags = TAGS,
        deps = [
            ":headers",
            "//bench:binding",
            "//bench:shared_classes",
        ],
        alwayslink = True,
    )
    for name, (source, macros) in PROGRAMS.items()
]

[
    bench_program(
        name = name,
        tags = ["no-tidy"],
        deps = [name + "_binding"],
    )
    for name in PROGRAMS
]
