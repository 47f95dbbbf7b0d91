# The VM path: hooks in Lua's interpreter, which edits.json puts in place.

load("//tools:defs.bzl", "ahu_cc_library")

package(default_visibility = ["//:__subpackages__"])

exports_files(["edits.json"])

# What Ahu's library and the hooks agree on. It needs only the types of <lua.h>.
ahu_cc_library(
    name = "bridge",
    hdrs = ["hooks/bridge.h"],
)

# Only the edited Lua includes these, since they need its private headers.
ahu_cc_library(
    name = "hooks",
    hdrs = glob(
        ["hooks/*.h"],
        exclude = ["hooks/bridge.h"],
    ),
    deps = [":bridge"],
)

# A condition for select(): true when the build is on the VM path.
alias(
    name = "enabled",
    actual = "//tools/lua:vm_path",
)

# The source of the VM path, built without the edits. It exists when :enabled.
alias(
    name = "unedited_lua",
    actual = "//tools/lua:unedited",
    tags = ["manual"],
)
