// An error must drop the draft, but catching it would unwind the extender's
// frames before a message handler or a debugger has seen them. So on the main
// thread it is not caught, and a to-be-closed value drops the draft. Lua does
// not close those of a coroutine that dies, so there the error is caught, and
// raised again with a note of its traceback.

#include "ahu/binding/classes/extender_call.h"

#include <utility>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/classes/extend.h"
#include "ahu/binding/classes/layout.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/error_message.h"
#include "ahu/binding/support/raise.h"

namespace ahu::internal {
namespace {

int CloseDraft(lua_State* state) {
  auto& type = ClosureData<BoundClass>(state);
  if (type.draft != nullptr) TakeDraft(type);
  return 0;
}

// [-0, +1, m]
void PushDraftCloser(lua_State* state, BoundClass& type) {
  lua_newtable(state);
  lua_createtable(state, 0, 1);
  type.runtime->PushClosure(state, CloseDraft, &type);
  lua_setfield(state, -2, "__close");
  lua_setmetatable(state, -2);
}

// A message handler that leaves the error as it is, and its report in
// upvalue 1.
int KeepReport(lua_State* state) {
  lua_settop(state, 1);
  RuntimeState* runtime = RuntimeState::From(state);
  if (runtime == nullptr ||
      !runtime->error_objects().PushEarlierReport(state, 1, state, 1)) {
    PushReport(state, 1);
  }
  lua_replace(state, lua_upvalueindex(1));
  return 1;
}

// The error is on top of the stack, and KeepReport() at `handler`.
void RaiseWithReport(lua_State* state, RuntimeState& runtime, int handler) {
  lua_getupvalue(state, handler, 1);
  lua_insert(state, -2);
  if (lua_type(state, -2) == LUA_TSTRING) {
    runtime.error_objects().NoteRaisedAgain(state, StringAt(state, -2));
  }
  lua_error(state);
}

void BeginDraft(lua_State* state, BoundClass& type) {
  RaiseIfError(state, [&] {
    if (type.draft != nullptr) {
      return absl::FailedPreconditionError(absl::StrCat(
          "cannot define ", type.name, " inside its own extender"));
    }
    type.draft = std::make_unique<Declarations>();
    PointMetatables(type);
    return absl::OkStatus();
  });
}

}  // namespace

void RunExtender(lua_State* state, BoundClass& type, int extender) {
  const bool on_main = state == type.runtime->main();
  if (on_main) {
    PushDraftCloser(state, type);
  } else {
    lua_pushnil(state);
    lua_pushcclosure(state, KeepReport, 1);
  }
  const int guard = lua_gettop(state);
  lua_pushvalue(state, extender);
  const bool is_singleton = type.kind() == ClassKind::kSingleton;
  if (!is_singleton) PushInterface(state, type);
  type.table.Push(state);
  if (!is_singleton) PushSuperInterface(state, type);
  type.base(0).table.Push(state);
  const int arguments = lua_gettop(state) - guard - 1;
  BeginDraft(state, type);
  if (on_main) {
    lua_toclose(state, guard);
    lua_call(state, arguments, 0);
  } else if (lua_pcall(state, arguments, 0, guard) != LUA_OK) {
    TakeDraft(type);
    RaiseWithReport(state, *type.runtime, guard);
  }
}

std::unique_ptr<Declarations> TakeDraft(BoundClass& type) {
  std::unique_ptr<Declarations> draft = std::move(type.draft);
  PointMetatables(type);
  return draft;
}

}  // namespace ahu::internal
