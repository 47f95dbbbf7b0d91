# Build rules, and the scripts behind ./dev.

exports_files([
    "lua_module.lds",
    "stubs_test.sh",
])
