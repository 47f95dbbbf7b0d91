"""A repository with an edited copy of the Lua that AHU_LUA_SOURCE_DIR names.

tools/cmake/lua_source.cmake makes the same copy for CMake.

  include/   The public headers.
  src/       The private headers, and the sources that need no edit.
  edited/    The sources that vm/edits.json changes.
  unedited/  The same sources as they were.

Each source is there twice: as it is, and as a .cc file that keeps C linkage.
"""

_NOT_IN_THE_LIBRARY = ["ltests.c", "lua.c", "luac.c", "onelua.c"]

_BUILD = """\
load("@rules_cc//cc:defs.bzl", "cc_library")

package(default_visibility = ["//visibility:public"])

cc_library(
    name = "headers",
    hdrs = glob(["include/*"], allow_empty = True),
    includes = ["include"],
)

[
    filegroup(
        name = "%s_%s" % (directory, extension),
        srcs = glob(["%s/*.%s" % (directory, extension), "src/*.h"], allow_empty = True),
    )
    for directory in ["src", "edited", "unedited"]
    for extension in ["c", "cc"]
]
"""

def _refuse(directory, problem):
    fail("AHU_LUA_SOURCE_DIR is %s, %s" % (directory, problem))

def _find_sources(ctx, directory):
    """Returns the directory that holds lua.h."""
    path = directory
    if not path.startswith("/"):
        root = getattr(ctx, "workspace_root", None) or ctx.path(Label("@//:WORKSPACE")).dirname
        path = "%s/%s" % (root, path)
    for candidate in [path + "/src", path]:
        if ctx.path(candidate + "/lua.h").exists and ctx.path(candidate + "/lvm.c").exists:
            return ctx.path(candidate)
    return _refuse(directory, "which is not Lua's source: it has no lua.h and lvm.c, nor has its src/.")

def _release(header):
    """Returns the release that the text of a lua.h declares, such as "5.4.9"."""
    numbers = {}
    for line in header.splitlines():
        words = [word for word in line.replace("\t", " ").replace('"', " ").split(" ") if word]
        if len(words) >= 3 and words[0] == "#define" and words[2].isdigit():
            numbers[words[1]] = words[2]
    names = ["LUA_VERSION_" + part for part in ["MAJOR", "MINOR", "RELEASE"]]
    return ".".join([numbers.get(name, numbers.get(name + "_N", "?")) for name in names])

def _apply(directory, edit, text):
    after = text.find(edit["after"])
    before = text.find(edit["before"], after + len(edit["after"])) if after >= 0 else -1
    if before < 0:
        _refuse(directory, "whose %s differs from the release's: it has no '%s' after '%s'." %
                           (edit["file"], edit["before"], edit["after"]))
    return text[:before] + edit["insert"] + text[before:]

def _write(ctx, path, text):
    ctx.file(path, text, executable = False, legacy_utf8 = False)
    if path.endswith(".c"):
        as_cxx = 'extern "C" {\n#line 1\n%s\n}\n' % text
        ctx.file(path + "c", as_cxx, executable = False, legacy_utf8 = False)

def _copy(ctx, directory):
    plan = json.decode(ctx.read(ctx.attr._edits))
    sources = _find_sources(ctx, directory)
    release = _release(ctx.read(sources.get_child("lua.h")))
    if release not in plan["releases"]:
        _refuse(directory, "which holds Lua %s. The VM path is tested only with Lua %s." %
                           (release, ", ".join(plan["releases"])))

    for file in sources.readdir():
        name = file.basename
        if not name.endswith((".c", ".h", ".hpp")) or name in _NOT_IN_THE_LIBRARY:
            continue
        text = ctx.read(file)
        edits = [edit for edit in plan["edits"] if edit["file"] == name]
        if edits:
            _write(ctx, "unedited/" + name, text)
            for edit in edits:
                text = _apply(directory, edit, text)
            _write(ctx, "edited/" + name, text)
        elif name.startswith(("lua", "lauxlib")) and not name.endswith(".c"):
            _write(ctx, "include/" + name, text)
        else:
            _write(ctx, "src/" + name, text)

def _impl(ctx):
    directory = ctx.os.environ.get("AHU_LUA_SOURCE_DIR", "")
    if directory:
        _copy(ctx, directory)
    ctx.file("BUILD", _BUILD)
    ctx.file("source.bzl", "HAS_SOURCE = %r\n" % bool(directory))

lua_source_repository = repository_rule(
    implementation = _impl,
    attrs = {"_edits": attr.label(default = Label("//vm:edits.json"))},
    environ = ["AHU_LUA_SOURCE_DIR"],
    local = True,
)
