#include "ahu/binding/convert/proxy_tables.h"

#include <optional>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "ahu/binding/convert/entering_lua.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// The functions below run inside Protect(), with the table at this index.
constexpr int kTable = 1;

// How many __index tables in a row are followed. They may form a loop.
constexpr int kMaxChain = 100;

// Protect() for a body that runs a script. False if the script raised.
absl::StatusOr<bool> RunScript(ReadScope& scope, int arguments, int results,
                               absl::FunctionRef<void()> body) {
  lua_State* state = scope.state();
  absl::Status status = CheckCanCall(&scope.runtime());
  if (!status.ok()) return lua_pop(state, arguments), status;
  if (auto* shared = scope.shared_budget();
      shared != nullptr && !shared->has_value()) {
    shared->emplace(scope.runtime(), state);
  }
  const Running running(scope.runtime(), state);
  status = Protect(state, arguments, results, body);
  const bool exhausted = absl::IsResourceExhausted(status);
  absl::Status limit = running.LimitReached(exhausted ? LUA_ERRMEM : LUA_OK);
  if (!limit.ok()) return limit;
  if (exhausted) return status;
  return status.ok();
}

bool HasMetamethod(lua_State* state, int index, const char* name) {
  if (luaL_getmetafield(state, index, name) == LUA_TNIL) return false;
  lua_pop(state, 1);
  return true;
}

// The entries of a table that have a value of `type`, or any for LUA_TNONE.
lua_Integer CountEntries(lua_State* state, int index, int type = LUA_TNONE) {
  lua_Integer count = 0;
  for (lua_pushnil(state); lua_next(state, index) != 0; lua_pop(state, 1)) {
    if (type == LUA_TNONE || lua_type(state, -1) == type) ++count;
  }
  return count;
}

bool IsEmpty(lua_State* state, int index) {
  lua_pushnil(state);
  if (lua_next(state, index) == 0) return true;
  lua_pop(state, 2);
  return false;
}

// Whether __index gives a value for a position that the table does not hold.
bool Answers(lua_State* state, lua_Integer position) {
  if (lua_rawgeti(state, kTable, position) != LUA_TNIL) return false;
  if (lua_geti(state, kTable, position) == LUA_TNIL) return false;
  lua_pushnil(state);  // An __index may store what it makes.
  lua_rawseti(state, kTable, position);
  return true;
}

// An __index that answers for any key gives defaults, and not contents.
bool GivesDefaults(lua_State* state) { return Answers(state, LUA_MAXINTEGER); }

bool LengthDiffers(lua_State* state, lua_Integer length) {
  const lua_Integer shown = luaL_len(state, kTable);
  // With holes, any border is a length.
  return shown != length &&
         shown != static_cast<lua_Integer>(lua_rawlen(state, kTable));
}

// Whether __pairs gives more entries than the table holds or, with `by_key`,
// one that it does not hold.
bool PairsShowsMore(lua_State* state, bool by_key) {
  lua_Integer left = CountEntries(state, kTable);
  lua_settop(state, kTable);
  if (luaL_getmetafield(state, kTable, "__pairs") == LUA_TNIL) return false;
  lua_pushvalue(state, kTable);
  lua_call(state, 1, 3);
  constexpr int kControl = kTable + 3;
  while (true) {
    for (int index = kTable + 1; index <= kControl; ++index) {
      lua_pushvalue(state, index);
    }
    lua_call(state, 2, 1);
    if (lua_isnil(state, -1)) return false;
    lua_copy(state, -1, kControl);
    const bool is_held = lua_rawget(state, kTable) != LUA_TNIL;
    if (left-- == 0 || (by_key && !is_held)) return true;
    lua_pop(state, 1);
  }
}

// Whether the __index of an empty table leads to data, and not just to a class.
// A function's keys cannot be listed, so one counts if `suspect_function`.
bool IndexLeadsToData(lua_State* state, bool suspect_function) {
  const bool guards_writes = HasMetamethod(state, kTable, "__newindex");
  constexpr int kCurrent = kTable + 1;
  lua_settop(state, kTable);
  lua_pushvalue(state, kTable);
  for (int step = 0; step < kMaxChain; ++step) {
    const int type = luaL_getmetafield(state, kCurrent, "__index");
    if (type == LUA_TNIL) return false;
    if (type != LUA_TTABLE) return suspect_function && !GivesDefaults(state);
    lua_replace(state, kCurrent);
    if (IsEmpty(state, kCurrent)) continue;
    lua_pushliteral(state, "__index");
    if (lua_rawget(state, kCurrent) != LUA_TNIL) return false;
    return guards_writes || CountEntries(state, kCurrent, LUA_TFUNCTION) == 0;
  }
  return false;
}

}  // namespace

absl::StatusOr<bool> IsProxy(ReadScope& scope, int index,
                             std::optional<lua_Integer> length) {
  lua_State* state = scope.state();
  const bool is_empty = IsEmpty(state, index);
  bool is_proxy = false;
  // Set while a failure would leave it unknown whether the table is empty.
  bool must_answer = false;
  lua_pushvalue(state, index);
  const absl::StatusOr<bool> answered = RunScript(scope, 1, 0, [&] {
    const bool has_length = HasMetamethod(state, kTable, "__len");
    const bool has_pairs = HasMetamethod(state, kTable, "__pairs");
    must_answer = is_empty;
    is_proxy = (has_length && (length.has_value() || is_empty) &&
                LengthDiffers(state, length.value_or(0))) ||
               (has_pairs && PairsShowsMore(state, !length.has_value()));
    must_answer = false;
    if (is_proxy || has_pairs) return;
    if (length.has_value() && !has_length && *length < LUA_MAXINTEGER) {
      // The last question may raise, if __index checks its range.
      is_proxy = Answers(state, *length + 1);
      is_proxy = is_proxy && !GivesDefaults(state);
    }
    if (is_proxy || !is_empty) return;
    must_answer = !length.has_value();
    is_proxy = IndexLeadsToData(state, !length.has_value());
  });
  if (!answered.ok()) return answered.status();
  return is_proxy || (must_answer && !*answered);
}

absl::Status Inherit(ReadScope& scope, int index) {
  lua_State* state = scope.state();
  lua_pushvalue(state, index);
  const absl::StatusOr<bool> answered = RunScript(scope, 2, 1, [&] {
    lua_insert(state, kTable);
    lua_gettable(state, kTable);
  });
  if (answered.ok() && !*answered) lua_pushnil(state);
  return answered.status();
}

}  // namespace ahu::internal
