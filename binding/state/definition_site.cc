#include "ahu/binding/state/definition_site.h"

#include <cstring>
#include <filesystem>
#include <optional>
#include <system_error>
#include <utility>

#include "absl/functional/function_ref.h"
#include "ahu/binding/support/callables.h"

namespace ahu::internal {
namespace {

// Visits the calls in progress, nearest first, until `visit` returns true.
void VisitCallers(lua_State* state, absl::FunctionRef<bool(lua_Debug&)> visit) {
  constexpr int kMaxLevels = 64;  // Each costs as much as its number.
  lua_Debug frame;
  for (int level = 1;
       level <= kMaxLevels && lua_getstack(state, level, &frame) != 0;
       ++level) {
    lua_getinfo(state, "Sl", &frame);
    if (visit(frame)) return;
  }
}

bool IsChunk(const lua_Debug& frame) {
  return std::strcmp(frame.what, "main") == 0;
}

// Finds the nearest chunk in progress that has this source, or else the
// outermost function that has.
std::optional<lua_Debug> FindRun(lua_State* state, const char* source) {
  std::optional<lua_Debug> run;
  VisitCallers(state, [&](const lua_Debug& frame) {
    if (std::strcmp(frame.source, source) != 0) return false;
    run = frame;
    return IsChunk(frame);
  });
  return run;
}

// Needs a free stack slot.
lua_Debug DescribeFunction(lua_State* state, int function) {
  lua_Debug info;
  lua_pushvalue(state, function);
  lua_getinfo(state, ">S", &info);
  return info;
}

std::string FileOf(const lua_Debug& function) {
  const bool named = function.source[0] == '@' || function.source[0] == '=';
  return named ? function.source + 1 : "";
}

std::filesystem::path Normalize(const std::string& file) {
  std::error_code error;
  const std::filesystem::path path = std::filesystem::absolute(file, error);
  return error ? std::filesystem::path(file) : path.lexically_normal();
}

bool SamePath(const std::string& a, const std::string& b) {
  return a == b || Normalize(a) == Normalize(b);
}

}  // namespace

absl::StatusOr<DefinitionSite> DefinitionSite::Of(lua_State* state,
                                                  int extender) {
  if (!PushCalledFunction(state, extender)) return DefinitionSite();
  const lua_Debug function = DescribeFunction(state, -1);
  lua_pop(state, 1);
  DefinitionSite definition;
  definition.file_ = FileOf(function);
  definition.extender_line_ = function.linedefined;
  std::optional<lua_Debug> frame = FindRun(state, function.source);
  if (!frame.has_value()) return definition;
  definition.run_line_ = frame->currentline;
  lua_getinfo(state, "f", &*frame);
  absl::StatusOr<WeakRef> run = WeakRef::From(state, -1);
  lua_pop(state, 1);
  if (!run.ok()) return run.status();
  definition.run_ = *std::move(run);
  return definition;
}

bool DefinitionSite::IsIn(const std::string& file) const {
  return SamePath(file_, file);
}

bool DefinitionSite::IsFileOf(lua_State* state, int index) const {
  return lua_isfunction(state, index) && lua_iscfunction(state, index) == 0 &&
         SamePath(file_, FileOf(DescribeFunction(state, index)));
}

bool DefinitionSite::SameRun(const DefinitionSite& other) const {
  return !run_.empty() && run_ == other.run_;
}

bool DefinitionSite::IsRunning(lua_State* state) const {
  bool running = false;
  run_.Push(state);
  VisitCallers(state, [&](lua_Debug& frame) {
    lua_getinfo(state, "f", &frame);
    running = lua_rawequal(state, -1, -2) != 0;
    lua_pop(state, 1);
    return running || IsChunk(frame);
  });
  lua_pop(state, 1);
  return running;
}

}  // namespace ahu::internal
