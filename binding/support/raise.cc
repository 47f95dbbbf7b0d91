#include "ahu/binding/support/raise.h"

#include <cstdlib>
#include <cstring>
#include <optional>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "ahu/binding/support/call_stack.h"
#include "ahu/binding/support/text.h"
#include "ahu/refs/store/protect.h"
#include "ahu/refs/store/ref_store.h"

namespace ahu::internal {
namespace {

// lua_error() knows this string, and raises a memory error for it.
constexpr char kMemoryError[] = "not enough memory";
constexpr char kPrefix[] = "ahu: ";

bool CalledAs(lua_State* state, const char* how) {
  lua_Debug frame;
  return lua_getstack(state, 0, &frame) != 0 &&
         lua_getinfo(state, "n", &frame) != 0 &&
         std::strcmp(frame.namewhat, how) == 0;
}

}  // namespace

int Fail(lua_State* state, std::string_view problem) {
  std::string message;
  const absl::Status worded = Catch([&] {
    message = absl::StrCat(kPrefix, BriefMessage(problem));
    return absl::OkStatus();
  });
  if (!worded.ok()) return kOutOfMemory;
  // At the limit of the C stack even a protected call fails, and says why.
  const absl::Status status = Protect(state, 0, 1, [&] {
    lua_pushlstring(state, message.data(), message.size());
  });
  if (status.ok()) return kRaise;
  return absl::IsResourceExhausted(status) ? kOutOfMemory : kOutOfStack;
}

int Fail(lua_State* state, std::string_view context,
         const absl::Status& status) {
  if (absl::IsResourceExhausted(status) && status.message() == kMemoryError) {
    return kOutOfMemory;
  }
  return Catch(
      [&] {
        return Fail(state,
                    absl::StrCat(Piece(context),
                                 absl::StripPrefix(status.message(), kPrefix)));
      },
      [](const absl::Status&) { return kOutOfMemory; });
}

void FinishOutcome(lua_State* state, int outcome) {
  if (outcome <= kYield) {
    if (lua_isyieldable(state) != 0) lua_yield(state, kYield - outcome);
    lua_settop(state, 0);
    lua_pushstring(state, kCannotYieldHere);
  } else if (outcome == kOutOfMemory) {
    lua_settop(state, 0);
    lua_pushstring(state, kMemoryError);
    lua_error(state);
  } else if (outcome == kOutOfStack) {
    lua_settop(state, 0);
    lua_pushliteral(state, "ahu: C stack overflow");
  } else if (lua_type(state, -1) != LUA_TSTRING) {
    lua_error(state);  // An error object has no position.
  }
  luaL_checkstack(state, 2, nullptr);
  const std::optional<ScriptLine> line = NearestScriptLine(state);
  luaL_where(state, line.has_value() ? line->level : 0);
  lua_insert(state, -2);
  lua_concat(state, 2);
  lua_error(state);
  std::abort();  // Not reached.
}

void Raise(lua_State* state, absl::FunctionRef<std::string()> describe) {
  const int outcome = Catch([&] { return Fail(state, describe()); },
                            [](const absl::Status&) { return kOutOfMemory; });
  FinishOutcome(state, outcome);
}

void RaiseIfError(lua_State* state, absl::FunctionRef<absl::Status()> body) {
  const int outcome = [&] {
    const absl::Status status = Catch(body);
    return status.ok() ? 0 : Fail(state, {}, status);
  }();
  Finish(state, outcome);
}

void RaiseClosed(lua_State* state) {
  RaiseIfError(state, RuntimeClosed);
  std::abort();  // Not reached.
}

absl::Status Prefixed(const absl::Status& status, std::string_view context) {
  if (status.ok()) return status;
  return Catch([&] {
    return absl::Status(
        status.code(),
        absl::StrCat(kPrefix, Piece(context),
                     absl::StripPrefix(status.message(), kPrefix)));
  });
}

bool CalledWithColon(lua_State* state) { return CalledAs(state, "method"); }

bool CalledWithDot(lua_State* state) { return CalledAs(state, "field"); }

}  // namespace ahu::internal
