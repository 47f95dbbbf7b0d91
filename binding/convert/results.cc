#include "ahu/binding/convert/results.h"

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/state/auto_lend.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/raise.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// The outcome of pushing `count` results.
int Pushed(lua_State* state, const Callable& callable,
           const absl::Status& status, int count = 1) {
  if (status.ok()) return count;
  return Fail(state, absl::StrCat("bad result from '", callable.name, "': "),
              status);
}

// The stack index of the running call's self, which for a singleton is pushed
// now; or 0 if it has none.
int SelfIndex(lua_State* state, const Callable& callable) {
  if (callable.singleton != nullptr) {
    const bool pushed = ObjectTable::PushUserdata(
        state, *Access::RecordOf(*callable.singleton->singleton));
    return pushed ? lua_gettop(state) : 0;
  }
  return callable.has_self ? 1 : 0;
}

const UserdataHeader* SelfHeader(lua_State* state, int self) {
  return self == 0 ? nullptr
                   : static_cast<UserdataHeader*>(lua_touserdata(state, self));
}

[[gnu::noinline]] int ReturnStringSlowly(lua_State* state,
                                         std::string_view text) {
  const absl::Status status = Protect(
      state, 0, 1, [&] { lua_pushlstring(state, text.data(), text.size()); });
  return status.ok() ? 1 : Fail(state, {}, status);
}

[[gnu::noinline]] int ReturnObjectSlowly(lua_State* state,
                                         const Callable& callable,
                                         const Object* result, bool as_const) {
  if (result == nullptr) {
    lua_pushnil(state);
    return 1;
  }
  const Object& object = *result;
  RuntimeState& runtime = *callable.runtime;
  // The function may have handed over a new object, which nobody else will
  // delete if it cannot be pushed.
  const Ptr<const Object> owned(
      object.is_bound() || object.is_lent() ? nullptr : &object);
  absl::Status status = runtime.CheckPushable(object);
  if (status.ok()) {
    const Hold hold(object);
    status =
        Protect(state, 0, 1, [&] { runtime.Push(state, object, as_const); });
    runtime.TracePending();
  }
  return Pushed(state, callable, status);
}

}  // namespace

int ReturnError(lua_State* state, const Callable& callable,
                const absl::Status& status) {
  return Fail(state, absl::StrCat("'", callable.name, "' failed: "), status);
}

int ReturnString(lua_State* state, const Callable& callable,
                 std::string_view text) {
  if (callable.runtime->pending_result().Store(text.data(), text.size()))
    return kPending;
  return ReturnStringSlowly(state, text);
}

int ReturnObject(lua_State* state, const Callable& callable,
                 const Object* object, bool as_const) {
  const ObjectRecord* record =
      object == nullptr ? nullptr
                        : callable.runtime->OrdinaryRecord(*object, as_const);
  if (record == nullptr) [[unlikely]] {
    return ReturnObjectSlowly(state, callable, object, as_const);
  }
  if (SlotTable::PushQuickly(state, *record)) [[likely]] {
    return 1;
  }
  // It is condemned, and already as mutable as it should be.
  return ReturnObjectSlowly(state, callable, record->object, true);
}

int ReturnObjectReference(lua_State* state, const Callable& callable,
                          const Object& object, bool as_const) {
  const absl::Status status = LendIfUnowned(state, &callable, object);
  if (!status.ok()) return Pushed(state, callable, status);
  return ReturnObject(state, callable, &object, as_const);
}

int ReturnPart(lua_State* state, const Callable& callable, const Object& part,
               bool as_const) {
  const UserdataHeader* self = SelfHeader(state, SelfIndex(state, callable));
  const Object* outer = self == nullptr ? nullptr : ObjectAround(*self);
  as_const = as_const || (self != nullptr &&
                          (self->record->flags & InstanceRecord::kConst) != 0);
  // Lending it again would withdraw what is known of its owner.
  if (outer != nullptr || !part.is_lent()) part.Lend(outer);
  return ReturnObject(state, callable, &part, as_const);
}

int ReturnValue(lua_State* state, const Callable& callable,
                const ClassDescriptor& type, void* address) {
  const BoundClass* bound =
      callable.owner != nullptr && callable.owner->descriptor == &type
          ? callable.owner
          : callable.runtime->FindClass(&type);
  if (bound == nullptr) return Pushed(state, callable, NotRegistered(type));
  const StorageOps& ops = *bound->spec->storage;
  const std::uint64_t flags = callable.is_getter() ? InstanceRecord::kConst : 0;
  if (ops.move == nullptr && callable.runtime->pending_result().Store(
                                 address, ops.size, bound, flags)) {
    return kPending;
  }
  InstanceRecord* record = nullptr;
  const absl::Status status =
      Protect(state, 0, 1, [&] { record = &PushValueStorage(state, *bound); });
  if (!status.ok()) return Pushed(state, callable, status);
  MoveValue(ops, address, record->instance);
  record->flags = flags;
  return 1;
}

int ReturnReference(lua_State* state, const Callable& callable,
                    const ClassDescriptor& type, const void* address,
                    bool as_const) {
  const BoundClass* bound = callable.runtime->FindClass(&type);
  if (bound == nullptr) return Pushed(state, callable, NotRegistered(type));
  const ClassSpec& spec = *bound->spec;
  // Only *this is known to stay where it is. Even storage inside self may be
  // reused, as an inlined vector's is when it grows.
  const UserdataHeader* self = SelfHeader(state, SelfIndex(state, callable));
  if (self != nullptr && !as_const && self->record->instance == address &&
      callable.runtime->ClassOf(*self).descriptor == &type) {
    lua_pushvalue(state, 1);
    return 1;
  }
  if (spec.copy == nullptr) {
    return Pushed(state, callable,
                  absl::FailedPreconditionError(
                      absl::StrCat("a ", bound->name, " cannot be copied")));
  }
  if (spec.storage != nullptr && spec.storage->move == nullptr &&
      callable.runtime->pending_result().Store(address, spec.size, bound,
                                               InstanceRecord::kConst)) {
    return kPending;
  }
  return ReturnWritten(state, callable, [&](Writer& out) {
    DeferredWriter::Of(out).AddValue(
        type, true, [&](void* copy) { spec.copy(address, copy); });
  });
}

int ReturnView(lua_State* state, const Callable& callable,
               const ClassDescriptor& type, const void* address,
               bool as_const) {
  const BoundClass* bound = callable.runtime->FindClass(&type);
  if (bound == nullptr) return Pushed(state, callable, NotRegistered(type));
  const int self = SelfIndex(state, callable);
  const int parents = self == 0 ? 0 : 1;
  if (self != 0) lua_pushvalue(state, self);
  return Pushed(state, callable, Protect(state, parents, 1, [&] {
                  PushView(state, *bound, address, parents, as_const);
                }));
}

int ReturnWritten(lua_State* state, const Callable& callable,
                  absl::FunctionRef<void(Writer&)> write) {
  DeferredWriter writer(callable, state);
  if (callable.is_getter()) writer.MakeValuesConst();
  write(writer);
  const absl::Status status = writer.Finish();
  return Pushed(state, callable, status, writer.size());
}

}  // namespace ahu::internal
