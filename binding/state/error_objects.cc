#include "ahu/binding/state/error_objects.h"

#include <utility>

#include "absl/strings/cord.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

constexpr char kErrorObjectPayload[] = "ahu/error-object";

// The identity of the function at `level`, or null. [-0, +0, -]
const void* FunctionAtLevel(lua_State* thread, int level) {
  lua_Debug frame;
  if (lua_getstack(thread, level, &frame) == 0 ||
      lua_checkstack(thread, 1) == 0) {
    return nullptr;
  }
  lua_getinfo(thread, "f", &frame);
  const void* function = lua_topointer(thread, -1);
  lua_pop(thread, 1);
  return function;
}

}  // namespace

// The payload is this very text, so its address says which ticket it is.
struct ErrorObjects::Ticket {
  char text[40] = "see Runtime::ErrorObject()";
};

void ErrorObjects::NoteRaised(lua_State* state, int index) {
  TakeRaised();
  if (lua_type(state, index) == LUA_TSTRING) return;
  Catch(
      [&] {
        Ref object = RefAccess::Capture(runtime_, state, index).value_or(Ref());
        const auto depth = static_cast<std::size_t>(runtime_.calls().depth);
        raised_.resize(depth + 1);
        raised_[depth] = std::move(object);
      },
      [](const absl::Status&) {});
}

Ref ErrorObjects::TakeRaised() {
  const auto depth = static_cast<std::size_t>(runtime_.calls().depth);
  return depth < raised_.size() ? std::move(raised_[depth]) : Ref();
}

void ErrorObjects::Attach(absl::Status& error, Ref object) {
  if (object.empty()) return;
  Catch(
      [&] {
        const auto ticket = std::make_shared<const Ticket>();
        lua_State* state = runtime_.main();
        // Garbage from the start, whose finalizer looks at the ticket.
        const absl::Status watched = Protect(state, 0, 0, [&] {
          lua_newuserdatauv(state, 0, 0);
          lua_createtable(state, 0, 1);
          lua_pushlightuserdata(state, const_cast<char*>(ticket->text));
          runtime_.PushClosure(state, OnCollection, this, 1);
          lua_setfield(state, -2, "__gc");
          lua_setmetatable(state, -2);
          kept_[ticket->text] = {ticket, std::move(object)};
        });
        if (!watched.ok()) return;
        // On a copy, since a failed allocation would leave it half changed.
        absl::Status marked(error.code(), error.message());
        marked.SetPayload(kErrorObjectPayload, absl::MakeCordFromExternal(
                                                   ticket->text, [ticket] {}));
        error = std::move(marked);
      },
      [](const absl::Status&) {});
}

const Ref* ErrorObjects::Find(const absl::Status& error) const {
  if (kept_.empty()) return nullptr;
  const auto payload = error.GetPayload(kErrorObjectPayload);
  if (!payload.has_value() || payload->empty()) return nullptr;
  const auto found = kept_.find(payload->chunk_begin()->data());
  return found == kept_.end() ? nullptr : &found->second.object;
}

void ErrorObjects::Prune() {
  std::erase_if(
      kept_, [](const auto& entry) { return entry.second.ticket.expired(); });
}

int ErrorObjects::OnCollection(lua_State* state) {
  auto* self =
      static_cast<ErrorObjects*>(lua_touserdata(state, lua_upvalueindex(1)));
  if (self == nullptr) return 0;
  const auto found =
      self->kept_.find(lua_touserdata(state, lua_upvalueindex(2)));
  if (found == self->kept_.end()) return 0;
  if (found->second.ticket.expired()) {
    self->kept_.erase(found);
  } else if (lua_getmetatable(state, 1) != 0) {
    lua_setmetatable(state, 1);  // To be called again in the next cycle.
  }
  return 0;
}

void ErrorObjects::NoteRaisedAgain(lua_State* state, std::string_view report) {
  raiser_ = nullptr;
  Catch(
      [&] {
        earlier_report_ = report;
        raised_again_ = lua_topointer(state, -1);
        raiser_ = FunctionAtLevel(state, 0);
      },
      [](const absl::Status&) {});
}

bool ErrorObjects::PushEarlierReport(lua_State* state, int index,
                                     lua_State* thread, int level) {
  const void* raiser = std::exchange(raiser_, nullptr);
  if (raiser == nullptr || raised_again_ != lua_topointer(state, index) ||
      raiser != FunctionAtLevel(thread, level)) {
    return false;
  }
  lua_pushlstring(state, earlier_report_.data(), earlier_report_.size());
  return true;
}

}  // namespace ahu::internal
