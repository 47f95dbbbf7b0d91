#include "ahu/binding/origin.h"

#include <cstring>
#include <filesystem>
#include <system_error>
#include <utility>

#include "absl/functional/function_ref.h"

namespace ahu::internal {
namespace {

// Pushes the function of the nearest chunk in progress that `wanted` accepts,
// given it on top of the stack; or nothing. [-0, +(0|1), -]
bool PushChunk(lua_State* state,
               absl::FunctionRef<bool(const lua_Debug&)> wanted) {
  constexpr int kMaxLevels = 64;  // Each costs as much as its number.
  lua_Debug frame;
  for (int level = 1;
       level <= kMaxLevels && lua_getstack(state, level, &frame) != 0;
       ++level) {
    lua_getinfo(state, "Slf", &frame);
    if (std::strcmp(frame.what, "main") == 0 && wanted(frame)) return true;
    lua_pop(state, 1);
  }
  return false;
}

std::filesystem::path Normalize(const std::string& file) {
  std::error_code error;
  const std::filesystem::path path = std::filesystem::absolute(file, error);
  return error ? std::filesystem::path(file) : path.lexically_normal();
}

}  // namespace

absl::StatusOr<Origin> Origin::Of(lua_State* state, int extender) {
  lua_Debug function;
  lua_pushvalue(state, extender);
  lua_getinfo(state, ">S", &function);
  Origin origin;
  if (function.source[0] == '@' || function.source[0] == '=') {
    origin.file_ = function.source + 1;
  }
  origin.extender_line_ = function.linedefined;
  const bool running = PushChunk(state, [&](const lua_Debug& frame) {
    origin.run_line_ = frame.currentline;
    return std::strcmp(frame.source, function.source) == 0;
  });
  if (!running) return origin;
  absl::StatusOr<WeakRef> run = WeakRef::From(state, -1);
  lua_pop(state, 1);
  if (!run.ok()) return run.status();
  origin.run_ = *std::move(run);
  return origin;
}

bool Origin::SameFile(const Origin& other) const {
  return file_ == other.file_ || Normalize(file_) == Normalize(other.file_);
}

bool Origin::SameRun(const Origin& other) const {
  return !run_.empty() && run_ == other.run_;
}

bool Origin::IsRunning(lua_State* state) const {
  run_.Push(state);
  const bool running = PushChunk(state, [&](const lua_Debug&) {
    return lua_rawequal(state, -1, -2) != 0;
  });
  lua_pop(state, running ? 2 : 1);
  return running;
}

}  // namespace ahu::internal
