#include "ahu/binding/to_lua/override_site.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/support/callables.h"
#include "ahu/binding/support/error_message.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/binding/to_lua/lua_call.h"
#include "ahu/core/objects/hold.h"

namespace ahu::internal {
namespace {

const MemberInfo* ClassOverride(const ObjectRecord& record,
                                const OverrideSite& site) {
  const auto& methods =
      static_cast<const BoundClass*>(record.type)->layout.script_methods;
  const auto found = methods.find(site.hash);
  return found == methods.end() ? nullptr : found->second;
}

// Pushes the function that a script has stored on the object itself under the
// site's name, or nothing. Needs four free stack slots. [-0, +(0|1), -]
bool PushOwnOverride(lua_State* state, const ObjectRecord& record,
                     const OverrideSite& site) {
  if ((record.flags & InstanceRecord::kHasFunctions) == 0) return false;
  const int top = lua_gettop(state);
  if (RuntimeState::Of(record).keys().Push(state, site.name).ok() &&
      ObjectTable::PushScriptState(state, record)) {
    lua_insert(state, -2);
    lua_rawget(state, -2);
    lua_replace(state, -2);
    if (IsCallable(state, -1)) return true;
  }
  lua_settop(state, top);
  return false;
}

// Pushes the script's function for the site, or nothing. [-0, +(0|1), -]
bool PushOverride(lua_State* state, const ObjectRecord& record,
                  const OverrideSite& site, bool& takes_self) {
  takes_self = true;
  if (PushOwnOverride(state, record, site)) return true;
  const MemberInfo* method = ClassOverride(record, site);
  if (method == nullptr) return false;
  method->value.Push(state);
  takes_self = !method->is_static;
  return true;
}

// Pushes the object if that is all there is to do. [-0, +(0|1), -]
bool PushOrdinarySelf(const RuntimeState& runtime, lua_State* state,
                      const Object& self, bool as_const) {
  const ObjectRecord* record = runtime.OrdinaryRecord(self, as_const);
  return record != nullptr && !self.is_lent() &&
         SlotTable::Push(state, *record);
}

absl::Status RunOverride(RuntimeState& runtime, const Object& self,
                         const OverrideSite& site, WriteArguments write,
                         ReadResults read, Holds& arguments) {
  lua_State* state = runtime.calling_thread();
  if (absl::Status status = CheckCanCall(&runtime, state); !status.ok()) {
    return status;
  }
  LuaCall call(runtime, state);
  bool takes_self = true;
  if (!PushOverride(state, *Access::RecordOf(self), site, takes_self)) {
    return Catch([] {
      return absl::AbortedError("ahu: a finalizer removed the override");
    });
  }
  const bool has_self =
      takes_self && PushOrdinarySelf(runtime, state, self, site.is_const);
  const auto write_rest = [&](Writer& out) {
    if (takes_self && !has_self) WriteObject(out, &self, site.is_const);
    DeferredWriter::Of(out).HoldObjectsIn(arguments);
    DeferredWriter::Of(out).MakeValuesConst();
    write(out);
  };
  const bool is_direct = write.is_direct() && has_self == takes_self;
  return call.Finish(call.base(), has_self ? 1 : 0,
                     is_direct ? write : WriteArguments(write_rest), read,
                     [&site] { return site.name; });
}

// Adds the traceback of the script that is running, if one is.
absl::Status WithCaller(RuntimeState& runtime, const absl::Status& error) {
  lua_State* state = runtime.calling_thread();
  lua_Debug caller;
  if (lua_getstack(state, 0, &caller) == 0) return error;
  const StackGuard guard(state);
  const absl::Status traced = Protect(state, 0, 1, [&] {
    lua_pushlstring(state, error.message().data(), error.message().size());
    AddTraceback(state);
  });
  return traced.ok() ? absl::Status(error.code(), Piece(StringAt(state, -1)))
                     : error;
}

// The function has returned by now, so no traceback would show it.
absl::Status LocateBadResult(RuntimeState& runtime, const ObjectRecord& record,
                             const OverrideSite& site,
                             const absl::Status& error) {
  return Catch([&] {
    lua_State* state = runtime.main();
    if (lua_checkstack(state, kCallSlots) == 0) return error;
    const StackGuard guard(state);
    bool takes_self = false;
    if (!PushOverride(state, record, site, takes_self) ||
        !PushCalledFunction(state, -1)) {
      return error;
    }
    lua_Debug function;
    lua_getinfo(state, ">S", &function);
    return WithCaller(
        runtime,
        {error.code(),
         absl::StrCat(Brief(function.short_src), ":", function.linedefined,
                      ": ", error.message(), " on a ", record.type->name)});
  });
}

// A virtual call starts at the most derived site, and reaches the others only
// as they call their bases. So under a request for the body, coming to that
// first site again is a real nested call.
bool BodyWasRequested(const Object& self, const OverrideSite& site,
                      RuntimeState& runtime) {
  BodyRequest* request = runtime.calls().body_request;
  if (request == nullptr || request->self != &self ||
      request->name_hash != site.hash) {
    return false;
  }
  if (request->first_site == &site) return false;
  if (request->first_site == nullptr) request->first_site = &site;
  return true;
}

}  // namespace

bool ShouldOverride(const Object& self, const OverrideSite& site) {
  const ObjectRecord& record = *Access::RecordOf(self);
  if ((record.flags & InstanceRecord::kDead) != 0) return false;
  RuntimeState& runtime = RuntimeState::Of(record);
  if (ClassOverride(record, site) == nullptr) {
    const Hold hold(self);
    lua_State* state = runtime.main();
    if ((record.flags & InstanceRecord::kHasFunctions) == 0 ||
        lua_checkstack(state, 4) == 0 ||
        !PushOwnOverride(state, record, site)) {
      return false;
    }
    lua_pop(state, 1);
  }
  return !BodyWasRequested(self, site, runtime);
}

absl::Status CallOverride(const Object& self, const OverrideSite& site,
                          WriteArguments write, ReadResults read) {
  const Hold hold(self);
  RuntimeState& runtime = RuntimeState::Of(*Access::RecordOf(self));
  Holds arguments;  // After an error, the C++ body runs with them.
  absl::Status status =
      RunOverride(runtime, self, site, write, read, arguments);
  if (status.ok()) return status;
  if (absl::StartsWith(status.message(), "ahu: bad result") &&
      !hold.object_ended()) {
    status = LocateBadResult(runtime, *Access::RecordOf(self), site, status);
  }
  runtime.ReportError(status);
  return status;
}

void ReportUnimplemented(const Object& self, std::string_view name) {
  const ObjectRecord* record = Access::RecordOf(self);
  if (record == nullptr || (record->flags & InstanceRecord::kDead) != 0) return;
  RuntimeState& runtime = RuntimeState::Of(*record);
  const BodyRequest* request = runtime.calls().body_request;
  const bool asked_for = request != nullptr && request->self == &self &&
                         request->name_hash == HashName(name);
  // An override that failed has been reported.
  if (!asked_for && ClassOverride(*record, OverrideSite(name)) != nullptr)
    return;
  runtime.ReportError(Catch([&] {
    const Hold hold(self);
    return WithCaller(runtime,
                      absl::UnimplementedError(absl::StrCat(
                          "ahu: '", Piece(name), "' is abstract, and ",
                          asked_for ? "has no C++ body to call"
                                    : absl::StrCat(record->type->name,
                                                   " does not implement it"))));
  }));
}

}  // namespace ahu::internal
