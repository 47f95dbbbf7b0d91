#include "ahu/refs/store/protect.h"

#include <cstddef>
#include <exception>
#include <new>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {
namespace {

constexpr int kCallEvents = LUA_MASKCALL | LUA_MASKRET;

// A hook on calls and returns, which may run any Lua code, and so finalizers.
// It is off while Protect() enters and leaves its own frame, and on in between.
class CallHook {
 public:
  void Suspend(lua_State* state) {
    mask_ = lua_gethookmask(state);
    if (!is_suspended()) return;
    function_ = lua_gethook(state);
    count_ = lua_gethookcount(state);
    lua_sethook(state, nullptr, 0, 0);
  }
  void Resume(lua_State* state) {
    if (!is_suspended()) return;
    lua_sethook(state, function_, std::exchange(mask_, 0), count_);
  }

 private:
  bool is_suspended() const { return (mask_ & kCallEvents) != 0; }

  lua_Hook function_ = nullptr;
  int mask_ = 0;
  int count_ = 0;
};

struct Job {
  absl::FunctionRef<void()> body;
  int results;
  absl::Status thrown;
  CallHook* hook;  // Null if there is none.
};

[[gnu::always_inline]] inline int RunBody(Job& job) {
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

int RunJob(lua_State* state) {
  Job& job = *static_cast<Job*>(lua_touserdata(state, -1));
  lua_pop(state, 1);
  if (job.hook == nullptr) [[likely]] {
    return RunBody(job);
  }
  job.hook->Resume(state);
  const int results = RunBody(job);
  job.hook->Suspend(state);
  return results;
}

[[gnu::noinline]] int CallUnhooked(lua_State* state, int arguments, Job& job) {
  CallHook hook;
  job.hook = &hook;
  hook.Suspend(state);
  const int outcome = lua_pcall(state, arguments, LUA_MULTRET, 0);
  hook.Resume(state);
  job.hook = nullptr;
  return outcome;
}

// Copying a status allocates nothing, so this one can always be given.
const absl::Status& NoMemory() {
  static const absl::Status kStatus =
      absl::ResourceExhaustedError("C++ exception: not enough memory");
  return kStatus;
}
// Made as the program starts, while there is memory.
[[maybe_unused]] const absl::Status& kNoMemory = NoMemory();

}  // namespace

absl::Status Protect(lua_State* state, int arguments, int results,
                     absl::FunctionRef<void()> body) {
  // With less room than the new frame needs, the call would run the collector.
  if (lua_checkstack(state, LUA_MINSTACK + 3 + results) == 0) {
    lua_pop(state, arguments);
    return StackExhausted();
  }
  Job job{body, results, {}, nullptr};
  lua_pushcfunction(state, RunJob);
  if (arguments > 0) lua_insert(state, -1 - arguments);
  lua_pushlightuserdata(state, &job);
  // Lua keeps a fixed count of results in a short.
  const int outcome = (lua_gethookmask(state) & kCallEvents) == 0
                          ? lua_pcall(state, arguments + 1, LUA_MULTRET, 0)
                          : CallUnhooked(state, arguments + 1, job);
  if (outcome != LUA_OK) {
    absl::Status error = ErrorOnTop(state, outcome);
    lua_pop(state, 1);
    return error;
  }
  return std::move(job.thrown);
}

absl::Status ErrorOnTop(lua_State* state, int lua_status) {
  return Catch([&] {
    absl::StatusCode code = absl::StatusCode::kUnknown;
    if (lua_status == LUA_ERRMEM) code = absl::StatusCode::kResourceExhausted;
    if (lua_status == LUA_ERRSYNTAX) code = absl::StatusCode::kInvalidArgument;
    if (lua_type(state, -1) != LUA_TSTRING) {
      return absl::Status(
          code, absl::StrCat("error value of type ", luaL_typename(state, -1)));
    }
    std::size_t size = 0;
    const char* text = lua_tolstring(state, -1, &size);
    return absl::Status(code, {text, size});
  });
}

absl::Status StackExhausted() {
  return Catch([&] {
    return absl::ResourceExhaustedError(
        "ahu: the Lua stack cannot grow (stack overflow or not enough memory)");
  });
}

absl::Status CurrentException() {
#ifdef __cpp_exceptions
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return NoMemory();
  } catch (const std::exception& exception) {
    return Catch([&] {
      return absl::UnknownError(
          absl::StrCat("C++ exception: ", exception.what()));
    });
  } catch (...) {
    return Catch(
        [] { return absl::UnknownError("C++ exception of unknown type"); });
  }
#else
  return absl::InternalError("ahu: built without exceptions");
#endif
}

}  // namespace ahu::internal
