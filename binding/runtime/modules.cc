// Nothing here opens a file itself. Without a loader, it goes through the
// runtime's `loadfile` and `require`, so it can do no more than a script could.

#include "ahu/binding/runtime/modules.h"

#include <algorithm>
#include <optional>
#include <string>
#include <tuple>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "ahu/binding/classes/environments.h"
#include "ahu/binding/containers.h"
#include "ahu/binding/native_function.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/script_source.h"
#include "ahu/binding/support/text.h"
#include "ahu/binding/to_lua/lua_call.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// Its address is the registry key of the runtime's searcher, or of false.
constexpr char kRuntimeSearcherKey = 0;

constexpr const char* kStandardModules[] = {
    "_G", "coroutine", "debug",  "io",    "math",
    "os", "package",   "string", "table", "utf8"};

// The argument of `require` and of a searcher.
constexpr int kModuleName = 1;

// The upvalues of Require().
constexpr int kOwnGlobals = lua_upvalueindex(1);
constexpr int kLoaded = lua_upvalueindex(2);
constexpr int kPackage = lua_upvalueindex(3);
constexpr int kOwnSearcher = lua_upvalueindex(4);

bool IsModuleName(std::string_view name) {
  const auto is_allowed = [](char byte) {
    const auto code = static_cast<unsigned char>(byte);
    return !absl::ascii_isascii(code) || absl::ascii_isalnum(code) ||
           byte == '_' || byte == '-' || byte == ' ';
  };
  for (const absl::string_view part :
       absl::StrSplit(Piece(name), absl::ByAnyChar("./"))) {
    if (part.empty() || !std::ranges::all_of(part, is_allowed)) return false;
  }
  return true;
}

// A module's text and its file's name; or no text, and where it was sought.
using FoundModule = std::tuple<std::optional<std::string>, std::string>;

absl::StatusOr<FoundModule> FindModule(const ModuleLoader& loader,
                                       const std::string& prefix,
                                       std::string_view name) {
  if (!IsModuleName(name)) {
    return FoundModule(std::nullopt,
                       "a module's name is words with one '.' or '/' between "
                       "them, such as 'ai.paths'");
  }
  const std::string stem = absl::StrReplaceAll(Piece(name), {{".", "/"}});
  std::string tried;
  for (const std::string& path : {stem + ".lua", stem + "/init.lua"}) {
    absl::StatusOr<ModuleFile> file = loader(path);
    if (absl::IsNotFound(file.status())) {
      absl::StrAppend(&tried, tried.empty() ? "" : "\n\t", "no file '",
                      Brief(prefix + path), "'");
      continue;
    }
    if (!file.ok()) {
      return absl::Status(file.status().code(),
                          absl::StrCat("cannot load module '", Brief(name),
                                       "': ", file.status().message()));
    }
    if (file->name.empty()) file->name = prefix + path;
    absl::StatusOr<std::string> text = DecodeScript(file->source, file->name);
    if (!text.ok()) return text.status();
    return FoundModule(*std::move(text), std::move(file->name));
  }
  return FoundModule(std::nullopt, std::move(tried));
}

// The reason is on top of the stack.
int RaiseBadModule(lua_State* state, int file) {
  return luaL_error(state, "error loading module '%s' from file '%s':\n\t%s",
                    lua_tostring(state, kModuleName), lua_tostring(state, file),
                    lua_tostring(state, -1));
}

// A searcher. Its upvalues are FindModule() and the mode for lua_load().
int SearchLoader(lua_State* state) {
  constexpr int kText = 2;
  constexpr int kFile = 3;
  luaL_checkstring(state, kModuleName);
  lua_settop(state, kModuleName);
  lua_pushvalue(state, lua_upvalueindex(1));
  lua_pushvalue(state, kModuleName);
  lua_call(state, 1, 2);
  if (lua_isnil(state, kText)) return 1;
  const std::string_view text = StringAt(state, kText);
  const char* chunk = lua_pushfstring(state, "@%s", lua_tostring(state, kFile));
  if (luaL_loadbufferx(state, text.data(), text.size(), chunk,
                       lua_tostring(state, lua_upvalueindex(2))) != LUA_OK) {
    return RaiseBadModule(state, kFile);
  }
  lua_pushvalue(state, kFile);
  return 2;
}

// A searcher that defers to the runtime's, if it has one at the time.
int SearchRuntimeLoader(lua_State* state) {
  lua_settop(state, kModuleName);
  if (lua_rawgetp(state, LUA_REGISTRYINDEX, &kRuntimeSearcherKey) !=
      LUA_TFUNCTION) {
    return 0;
  }
  lua_insert(state, 1);
  lua_call(state, 1, 2);
  return 2;
}

// Pushes one of the runtime's globals, and returns its type.
int PushRuntimeGlobal(lua_State* state, const char* name) {
  lua_pushglobaltable(state);
  const int type = PushRawField(state, -1, name);
  lua_replace(state, -2);
  return type;
}

bool IsRuntimeGlobals(lua_State* state, int table) {
  lua_pushglobaltable(state);
  const bool same = lua_rawequal(state, table, -1) != 0;
  lua_pop(state, 1);
  return same;
}

// Where Require() keeps the function that opens the module, and its second
// argument. Each of the searches below leaves them there if it succeeds.
constexpr int kOpen = 2;
constexpr int kOpenData = 3;

bool SearchPreload(lua_State* state) {
  lua_settop(state, kModuleName);
  if (lua_getfield(state, kPackage, "preload") != LUA_TTABLE) return false;
  lua_pushvalue(state, kModuleName);
  if (lua_gettable(state, -2) == LUA_TNIL) return false;
  lua_replace(state, kOpen);
  lua_pushliteral(state, ":preload:");
  return true;
}

// The environment's own package.path, and then the runtime's `require`, for
// native modules. The latter words the error if there is no such module.
bool SearchAsLuaDoes(lua_State* state) {
  lua_settop(state, kModuleName);
  lua_getfield(state, kPackage, "searchpath");
  lua_pushvalue(state, kModuleName);
  lua_getfield(state, kPackage, "path");
  lua_call(state, 2, 1);
  const int file = lua_gettop(state);
  if (lua_type(state, file) != LUA_TSTRING ||
      PushRuntimeGlobal(state, "loadfile") != LUA_TFUNCTION) {
    lua_settop(state, kModuleName);
    const bool found = PushRuntimeGlobal(state, "require") == LUA_TFUNCTION;
    lua_pushnil(state);
    return found;
  }
  lua_pushvalue(state, file);
  lua_pushnil(state);
  lua_pushvalue(state, kOwnGlobals);
  lua_call(state, 3, 2);
  if (!lua_isfunction(state, -2)) RaiseBadModule(state, file);
  lua_pop(state, 1);
  lua_insert(state, kOpen);
  return true;
}

// Raises if there is no such module.
void SearchEverywhere(lua_State* state) {
  if (SearchPreload(state)) return;
  const bool has_loader = !lua_isnil(state, kOwnSearcher);
  lua_settop(state, kModuleName);
  if (has_loader) {
    lua_pushvalue(state, kOwnSearcher);
  } else {
    lua_pushcfunction(state, SearchRuntimeLoader);
  }
  lua_pushvalue(state, kModuleName);
  lua_call(state, 1, 2);
  if (lua_isfunction(state, kOpen)) {
    if (IsRuntimeGlobals(state, kOwnGlobals)) return;
    lua_pushvalue(state, kOpen);
    SetGlobalsOfChunk(state, kOwnGlobals);
    lua_pop(state, 1);
    return;
  }
  if (!has_loader && !IsRuntimeGlobals(state, kOwnGlobals) &&
      lua_getfield(state, kPackage, "searchpath") == LUA_TFUNCTION &&
      SearchAsLuaDoes(state)) {
    return;
  }
  luaL_error(state, "module '%s' not found:\n\t%s",
             lua_tostring(state, kModuleName),
             lua_type(state, kOpen) == LUA_TSTRING
                 ? lua_tostring(state, kOpen)
                 : "the host has given no module loader");
}

int Require(lua_State* state) {
  luaL_checkstring(state, kModuleName);
  lua_settop(state, kModuleName);
  const auto push_loaded = [&] {
    lua_pushvalue(state, kModuleName);
    return lua_gettable(state, kLoaded);
  };
  const auto set_loaded = [&] {  // To the value on top, which stays.
    lua_pushvalue(state, kModuleName);
    lua_pushvalue(state, -2);
    lua_settable(state, kLoaded);
  };
  push_loaded();
  if (lua_toboolean(state, -1) != 0) return 1;
  SearchEverywhere(state);
  lua_settop(state, kOpenData);
  lua_pushvalue(state, kOpen);
  lua_pushvalue(state, kModuleName);
  lua_pushvalue(state, kOpenData);
  lua_call(state, 2, 1);
  if (!lua_isnil(state, -1)) set_loaded();
  if (push_loaded() == LUA_TNIL) {
    lua_pushboolean(state, 1);
    set_loaded();
  }
  lua_pushvalue(state, kOpenData);
  return 2;
}

// Pops a value into a field of a table, with no metamethods. [-1, +0, m]
void SetRawField(lua_State* state, int table, const char* name) {
  lua_pushstring(state, name);
  lua_insert(state, -2);
  lua_rawset(state, table);
}

}  // namespace

int PushRawField(lua_State* state, int table, const char* name) {
  if (!lua_istable(state, table)) {
    lua_pushnil(state);
    return LUA_TNIL;
  }
  table = lua_absindex(state, table);
  lua_pushstring(state, name);
  return lua_rawget(state, table);
}

absl::Status PushSearcher(RuntimeState& runtime, ModuleLoader loader,
                          std::string_view prefix) {
  lua_State* state = runtime.main();
  if (loader == nullptr) {
    return Protect(state, 0, 1, [&] { lua_pushnil(state); });
  }
  const NativeFunction find(
      [loader = std::move(loader), prefix = std::string(prefix)](
          std::string_view name) { return FindModule(loader, prefix, name); });
  absl::Status status = WriteStack(state, [&](Writer& out) { out.Push(find); });
  if (!status.ok()) return status;
  return Protect(state, 1, 1, [&] {
    lua_pushstring(state, runtime.options().allow_binary_chunks ? "bt" : "t");
    lua_pushcclosure(state, SearchLoader, 2);
  });
}

void OpenRequire(lua_State* state, int globals, int searcher) {
  luaL_checkstack(state, LUA_MINSTACK, nullptr);
  const int loaded = lua_gettop(state) + 1;
  const int package = loaded + 1;
  lua_newtable(state);
  lua_newtable(state);
  lua_pushvalue(state, loaded);
  lua_setfield(state, package, "loaded");
  lua_newtable(state);
  lua_setfield(state, package, "preload");
  if (PushRuntimeGlobal(state, "package") == LUA_TTABLE) {
    lua_createtable(state, 0, 2);
    lua_insert(state, -2);
    lua_setfield(state, -2, "__index");
    lua_pushboolean(state, 0);
    lua_setfield(state, -2, "__metatable");
    lua_setmetatable(state, package);
  }
  lua_settop(state, package);

  for (const char* name : kStandardModules) {
    PushRuntimeGlobal(state, name);
    lua_setfield(state, loaded, name);
  }
  lua_pushvalue(state, globals);
  lua_setfield(state, loaded, "_G");
  lua_pushvalue(state, package);
  lua_setfield(state, loaded, "package");

  for (const int upvalue : {globals, loaded, package, searcher}) {
    lua_pushvalue(state, upvalue);
  }
  lua_pushcclosure(state, Require, 4);
  SetRawField(state, globals, "require");
  SetRawField(state, globals, "package");
}

void SetRuntimeSearcher(lua_State* state, int searcher) {
  luaL_checkstack(state, LUA_MINSTACK, nullptr);
  const int top = lua_gettop(state);
  if (lua_rawgetp(state, LUA_REGISTRYINDEX, &kRuntimeSearcherKey) == LUA_TNIL) {
    if (lua_isnil(state, searcher)) return lua_settop(state, top);
    PushRuntimeGlobal(state, "package");
    if (PushRawField(state, -1, "searchers") == LUA_TTABLE) {
      // It goes after the first, which is that of package.preload.
      auto last = static_cast<lua_Integer>(lua_rawlen(state, -1));
      for (; last > 1; --last) {
        lua_rawgeti(state, -1, last);
        lua_rawseti(state, -2, last + 1);
      }
      lua_pushcfunction(state, SearchRuntimeLoader);
      lua_rawseti(state, -2, last + 1);
    } else {
      lua_pushglobaltable(state);
      lua_pushnil(state);
      OpenRequire(state, lua_gettop(state) - 1, lua_gettop(state));
    }
  }
  lua_pushvalue(state, searcher);
  if (lua_isnil(state, -1)) lua_pushboolean(state, 0);
  lua_rawsetp(state, LUA_REGISTRYINDEX, &kRuntimeSearcherKey);
  lua_settop(state, top);
}

void ClearModules(lua_State* state, int loaded) {
  lua_pushnil(state);
  while (lua_next(state, loaded) != 0) {
    lua_pop(state, 1);
    if (lua_type(state, -1) == LUA_TSTRING &&
        std::ranges::count(kStandardModules, StringAt(state, -1)) != 0) {
      continue;
    }
    lua_pushvalue(state, -1);
    lua_pushnil(state);
    lua_rawset(state, loaded);
  }
}

}  // namespace ahu::internal
