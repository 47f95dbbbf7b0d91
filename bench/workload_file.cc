#include "ahu/bench/workload_file.h"

#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"

namespace ahu::bench {
namespace {

auto RestoreTop(lua_State* state) {
  return absl::Cleanup(
      [state, top = lua_gettop(state)] { lua_settop(state, top); });
}

absl::Status ErrorOnTop(lua_State* state) {
  const char* message = lua_tostring(state, -1);
  return absl::UnknownError(message != nullptr ? message : "non-string error");
}

absl::Status Call(lua_State* state, int arguments, int results) {
  return lua_pcall(state, arguments, results, 0) == LUA_OK ? absl::OkStatus()
                                                           : ErrorOnTop(state);
}

// Pushes the row, then its field, whose type it returns. [-0, +2, m]
int PushField(const Workload& row, const char* key) {
  lua_rawgeti(row.state, LUA_REGISTRYINDEX, row.table);
  return lua_getfield(row.state, -1, key);
}

}  // namespace

absl::Status Workload::SetUp() const {
  const auto restore = RestoreTop(state);
  if (PushField(*this, "setup") == LUA_TNIL) return absl::OkStatus();
  return Call(state, 0, 0);
}

absl::Status Workload::Run(int64_t operations) const {
  const auto restore = RestoreTop(state);
  PushField(*this, "run");
  lua_pushinteger(state, operations);
  return Call(state, 1, 0);
}

absl::StatusOr<std::map<std::string, double>> Workload::Measure() const {
  const auto restore = RestoreTop(state);
  PushField(*this, "measure");
  if (absl::Status status = Call(state, 0, 1); !status.ok()) return status;
  std::map<std::string, double> figures;
  if (lua_type(state, -1) == LUA_TNUMBER) figures[""] = lua_tonumber(state, -1);
  if (lua_istable(state, -1)) {
    for (lua_pushnil(state); lua_next(state, -2) != 0; lua_pop(state, 1)) {
      if (lua_type(state, -2) != LUA_TSTRING) continue;
      figures[lua_tostring(state, -2)] = lua_tonumber(state, -1);
    }
  }
  if (figures.empty()) {
    return absl::InvalidArgumentError(absl::StrCat(name, " gave no number"));
  }
  return figures;
}

absl::StatusOr<std::vector<Workload>> LoadWorkloads(lua_State* state,
                                                    const std::string& path,
                                                    Classes classes) {
  const auto restore = RestoreTop(state);
  if (luaL_loadfile(state, path.c_str()) != LUA_OK) return ErrorOnTop(state);
  if (classes == Classes::kTwin) {
    if (luaL_dofile(state, "bench/twin_classes.lua")) return ErrorOnTop(state);
    lua_setupvalue(state, -2, 1);  // The chunk's _ENV.
  }
  if (absl::Status status = Call(state, 0, 1); !status.ok()) return status;

  const int list = lua_gettop(state);
  absl::Status malformed = absl::InvalidArgumentError(
      absl::StrCat(path, " must return a list of named rows"));
  if (!lua_istable(state, list)) return malformed;

  std::vector<Workload> rows;
  for (int i = 1; lua_rawgeti(state, list, i) == LUA_TTABLE; ++i) {
    const int table = lua_gettop(state);
    if (lua_getfield(state, table, "name") != LUA_TSTRING) return malformed;
    Workload row;
    row.name = lua_tostring(state, -1);
    row.state = state;
    row.is_timed = lua_getfield(state, table, "measure") == LUA_TNIL;
    if (lua_getfield(state, table, "batch") == LUA_TNUMBER) {
      row.batch = lua_tointeger(state, -1);
    }
    lua_settop(state, table);
    row.table = luaL_ref(state, LUA_REGISTRYINDEX);
    rows.push_back(std::move(row));
  }
  if (rows.empty()) return malformed;
  return rows;
}

}  // namespace ahu::bench
