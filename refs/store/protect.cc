#include "ahu/refs/store/protect.h"

#include <cstddef>
#include <exception>
#include <new>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {
namespace {

struct Job {
  absl::FunctionRef<void()> body;
  int results;
  absl::Status thrown;
};

int RunJob(lua_State* state) {
  Job& job = *static_cast<Job*>(lua_touserdata(state, -1));
  lua_pop(state, 1);
#ifdef __cpp_exceptions
  // An exception must not unwind Lua's frames. Lua's own errors, when they are
  // exceptions, are not std::exceptions and pass through.
  try {
    job.body();
  } catch (const std::exception&) {
    job.thrown = CurrentException();
    return 0;
  }
#else
  job.body();
#endif
  return job.results;
}

}  // namespace

absl::Status Protect(lua_State* state, int arguments, int results,
                     absl::FunctionRef<void()> body) {
  // With less room than the new frame needs, the call would run the collector.
  if (lua_checkstack(state, LUA_MINSTACK + 3 + results) == 0) {
    lua_pop(state, arguments);
    return StackExhausted();
  }
  Job job{body, results, {}};
  lua_pushcfunction(state, RunJob);
  if (arguments > 0) lua_insert(state, -1 - arguments);
  lua_pushlightuserdata(state, &job);
  // Lua keeps a fixed count of results in a short.
  const int outcome = lua_pcall(state, arguments + 1, LUA_MULTRET, 0);
  if (outcome != LUA_OK) {
    absl::Status error = ErrorOnTop(state, outcome);
    lua_pop(state, 1);
    return error;
  }
  return std::move(job.thrown);
}

absl::Status ErrorOnTop(lua_State* state, int lua_status) {
  absl::StatusCode code = absl::StatusCode::kUnknown;
  if (lua_status == LUA_ERRMEM) code = absl::StatusCode::kResourceExhausted;
  if (lua_status == LUA_ERRSYNTAX) code = absl::StatusCode::kInvalidArgument;
  if (lua_type(state, -1) != LUA_TSTRING) {
    return {code,
            absl::StrCat("error value of type ", luaL_typename(state, -1))};
  }
  std::size_t size = 0;
  const char* text = lua_tolstring(state, -1, &size);
  return {code, {text, size}};
}

absl::Status StackExhausted() {
  return absl::ResourceExhaustedError(
      "ahu: the Lua stack cannot grow (stack overflow or not enough memory)");
}

absl::Status CurrentException() {
#ifdef __cpp_exceptions
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return absl::ResourceExhaustedError("C++ exception: not enough memory");
  } catch (const std::exception& exception) {
    return absl::UnknownError(
        absl::StrCat("C++ exception: ", exception.what()));
  } catch (...) {
    return absl::UnknownError("C++ exception of unknown type");
  }
#else
  return absl::InternalError("ahu: built without exceptions");
#endif
}

}  // namespace ahu::internal
