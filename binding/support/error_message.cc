#include "ahu/binding/support/error_message.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

constexpr std::string_view kTracebackHeading = "\nstack traceback:";
constexpr std::size_t kMaxFields = 8;

// The functions here that return a std::string make no call that can raise.

// The string at `index`. Empty for any other type.
std::string_view TextAt(lua_State* state, int index) {
  if (lua_type(state, index) != LUA_TSTRING) return {};
  std::size_t size = 0;
  const char* text = lua_tolstring(state, index, &size);
  return {text, size};
}

// Pushes BriefMessage(make()). Both strings are gone before the push, which
// can raise. [-0, +1, m]
void PushBrief(lua_State* state, absl::FunctionRef<std::string()> make) {
  std::array<char, kMaxBriefMessage> buffer = {};
  std::size_t size = 0;
  const bool made = Catch(
      [&] {
        size = BriefMessage(make()).copy(buffer.data(), buffer.size());
        return true;
      },
      [](const absl::Status&) { return false; });
  if (!made) FinishOutcome(state, kOutOfMemory);
  lua_pushlstring(state, buffer.data(), size);
}

void PushBrief(lua_State* state, std::string_view text) {
  PushBrief(state, [text] { return BriefMessage(text); });
}

std::string Literal(lua_State* state, int index) {
  switch (lua_type(state, index)) {
    case LUA_TSTRING:
      return absl::StrCat("\"", Brief(TextAt(state, index)), "\"");
    case LUA_TBOOLEAN:
      return lua_toboolean(state, index) != 0 ? "true" : "false";
    case LUA_TNUMBER:
      return lua_isinteger(state, index) != 0
                 ? absl::StrCat(lua_tointeger(state, index))
                 : absl::StrFormat("%.14g", lua_tonumber(state, index));
    default:
      return absl::StrCat("<", luaL_typename(state, index), ">");
  }
}

// Lists a table's first fields, sorted, since Lua's order varies between runs.
std::string Fields(lua_State* state, int table, bool skip_message) {
  std::vector<std::string> fields;
  const char* more = "";
  lua_pushnil(state);
  while (lua_next(state, table) != 0) {
    const std::string_view name = TextAt(state, -2);
    if (!skip_message || name != "message") {
      if (fields.size() == kMaxFields) {
        more = ", ...";
        lua_pop(state, 2);
        break;
      }
      fields.push_back(
          absl::StrCat(name.empty() ? absl::StrCat("[", Literal(state, -2), "]")
                                    : Brief(name),
                       " = ", Literal(state, -1)));
    }
    lua_pop(state, 1);
  }
  std::ranges::sort(fields);
  return absl::StrCat("{", absl::StrJoin(fields, ", "), more, "}");
}

// Describes the value at `error`, given its message field and its metatable's
// __name, each of which may be empty.
std::string Describe(lua_State* state, int error, std::string_view message,
                     std::string_view name) {
  if (!message.empty()) {
    const std::string fields = Fields(state, error, /*skip_message=*/true);
    if (fields == "{}") return BriefMessage(message);
    return absl::StrCat(BriefMessage(message), " (error object: ", fields, ")");
  }
  const std::string kind =
      absl::StrCat("error object is a ",
                   name.empty() ? luaL_typename(state, error) : Brief(name));
  switch (lua_type(state, error)) {
    case LUA_TNIL:
      return "error object is nil";
    case LUA_TSTRING:
      return "error object is an empty string";
    case LUA_TBOOLEAN:
    case LUA_TNUMBER:
      return absl::StrCat(kind, ": ", Literal(state, error));
    case LUA_TTABLE:
      return absl::StrCat(kind, ": ",
                          Fields(state, error, /*skip_message=*/false));
    default:
      return absl::StrCat(kind, " value");
  }
}

// Pushes a description that runs no metamethod. [-0, +1, m]
void PushRawDescription(lua_State* state, int error) {
  const int result = lua_gettop(state) + 1;
  std::string_view message;
  if (lua_istable(state, error)) {
    lua_pushliteral(state, "message");
    lua_rawget(state, error);
    message = TextAt(state, -1);
  }
  std::string_view name;
  if (luaL_getmetafield(state, error, "__name") != LUA_TNIL) {
    name = TextAt(state, -1);
  }
  PushBrief(state, [&] { return Describe(state, error, message, name); });
  lua_insert(state, result);
  lua_settop(state, result);
}

// Pushes a string, of any length, for the value at `error`. [-0, +1, m]
void PushText(lua_State* state, int error) {
  if (!TextAt(state, error).empty()) {
    lua_pushvalue(state, error);
    return;
  }
  if (luaL_getmetafield(state, error, "__tostring") == LUA_TNIL) {
    PushRawDescription(state, error);
    return;
  }
  lua_pushvalue(state, error);
  const bool failed = lua_pcall(state, 1, 1, 0) != LUA_OK;
  const int outcome = lua_gettop(state);
  if (!failed && !TextAt(state, outcome).empty()) return;

  PushRawDescription(state, error);
  PushBrief(state, [&] {
    return absl::StrCat(" (its __tostring ", failed ? "raised " : "returned ",
                        Literal(state, outcome), ")");
  });
  lua_concat(state, 2);
  lua_remove(state, outcome);
}

// Replaces the error value on top of the stack with its message, tracing
// `thread` from `level`. [-1, +1, m]
void ReplaceWithMessage(lua_State* state, lua_State* thread, int level) {
  const int error = lua_gettop(state);
  // Before any __tostring, which could close the thread.
  luaL_traceback(state, thread, "", level);
  std::string_view traceback = TextAt(state, -1);
  PushText(state, error);
  std::string_view message = TextAt(state, -1);
  if (const std::size_t heading = message.find(kTracebackHeading);
      heading != std::string_view::npos) {
    traceback = message.substr(heading);
    message = message.substr(0, heading);
  }
  PushBrief(state, message);
  PushBrief(state, traceback);
  lua_concat(state, 2);
  lua_replace(state, error);
  lua_settop(state, error);
}

}  // namespace

int AddTraceback(lua_State* state) {
  lua_settop(state, 1);
  ReplaceWithMessage(state, state, /*level=*/1);
  return 1;
}

void PushReport(lua_State* state, int error) {
  lua_pushvalue(state, error);
  ReplaceWithMessage(state, state, /*level=*/1);
}

void PushErrorOf(lua_State* state, lua_State* coroutine) {
  if (lua_gettop(coroutine) == 0) {
    lua_pushnil(state);
  } else {
    // Copied on `state`, because the coroutine's stack may be full.
    lua_xmove(coroutine, state, 1);
    lua_pushvalue(state, -1);
    lua_xmove(state, coroutine, 1);
  }
}

void PushCoroutineError(lua_State* state, lua_State* coroutine) {
  luaL_checkstack(state, LUA_MINSTACK, "describing an error");
  PushErrorOf(state, coroutine);
  ReplaceWithMessage(state, coroutine, /*level=*/0);
}

}  // namespace ahu::internal
