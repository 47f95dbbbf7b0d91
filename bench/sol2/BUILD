# sol2's side of the benchmark. `./dev bench` links `include` to its headers.

load("//tools:defs.bzl", "ahu_cc_binary", "ahu_cc_library")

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

ahu_cc_binary(
    name = "sol2_game",
    srcs = ["game_engine.cc"],
    local_defines = ["SOL_ALL_SAFETIES_ON=1"],
    tags = TAGS,
    deps = [
        ":headers",
        "//bench:binding",
        "//bench:main",
        "//bench:shared_classes",
    ],
)

[
    ahu_cc_binary(
        name = "sol2_%s_%s" % (checks, form),
        srcs = ["binding.cc"],
        local_defines = [
            "AHU_BENCH_SOL2_" + form.upper(),
            "SOL_ALL_SAFETIES_ON=%d" % int(checks == "checked"),
        ],
        tags = TAGS,
        deps = [
            ":headers",
            "//bench:binding",
            "//bench:main",
            "//bench:shared_classes",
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
]
