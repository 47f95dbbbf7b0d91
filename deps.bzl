"""Ahu's dependencies, taken from the system through pkg-config, and the user's Lua source."""

load("//tools:pkg_config.bzl", "pkg_config_repository")
load("//tools/lua:source.bzl", "lua_source_repository")

# Abseil's package for each target. Its pkg-config name is absl_<target>.
_ABSEIL = {
    "algorithm": ["algorithm"],
    "base": ["base", "config", "core_headers", "dynamic_annotations", "log_severity"],
    "cleanup": ["cleanup"],
    "container": [
        "btree",
        "fixed_array",
        "flat_hash_map",
        "flat_hash_set",
        "inlined_vector",
        "node_hash_map",
        "node_hash_set",
    ],
    "debugging": ["failure_signal_handler", "leak_check", "stacktrace", "symbolize"],
    "functional": ["any_invocable", "bind_front", "function_ref"],
    "hash": ["hash"],
    "memory": ["memory"],
    "meta": ["type_traits"],
    "numeric": ["bits", "int128"],
    "status": ["status", "statusor"],
    "strings": ["cord", "str_format", "strings"],
    "synchronization": ["synchronization"],
    "time": ["time"],
    "types": ["optional", "span", "variant"],
    "utility": ["utility"],
}

_REPOSITORIES = {
    "com_github_google_benchmark": {
        ":benchmark": ["benchmark"],
    },
    "com_google_absl": dict(
        [
            ("absl/%s:%s" % (package, target), ["absl_" + target])
            for package, targets in _ABSEIL.items()
            for target in targets
        ] + [
            ("absl/algorithm:container", ["absl_algorithm_container"]),
            ("absl/flags:flag", ["absl_flags"]),
            ("absl/flags:parse", ["absl_flags_parse"]),
            ("absl/flags:usage", ["absl_flags_usage"]),
        ],
    ),
    # Upstream, these two targets include GoogleMock.
    "com_google_googletest": {
        ":gtest": ["gmock"],
        ":gtest_main": ["gmock_main"],
    },
}

def ahu_dependencies():
    """Declares each repository Ahu needs, unless the workspace already has it."""
    if not native.existing_rule("ahu_lua_source"):
        lua_source_repository(name = "ahu_lua_source")
    if not native.existing_rule("ahu_system_lua"):
        pkg_config_repository(
            name = "ahu_system_lua",
            c_symbol = "lua_gettop",
            cxx_linkage_define = "AHU_LUA_CXX_LINKAGE",
            targets = {
                ":lua": ["lua5.4", "lua-5.4", "lua54", "lua >= 5.4 lua < 5.5"],
                ":lua_cxx": ["lua5.4-c++", "lua++5.4"],
            },
        )
    for name, targets in _REPOSITORIES.items():
        if not native.existing_rule(name):
            pkg_config_repository(name = name, targets = targets)
