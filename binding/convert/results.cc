#include "ahu/binding/convert/results.h"

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/convert/running_call.h"
#include "ahu/binding/convert/viewed_field.h"
#include "ahu/binding/ownership/policy_call.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/raise.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

[[gnu::noinline]] int ReturnStringSlowly(lua_State* state,
                                         std::string_view text) {
  const absl::Status status = Protect(
      state, 0, 1, [&] { lua_pushlstring(state, text.data(), text.size()); });
  return status.ok() ? 1 : Fail(state, {}, status);
}

[[gnu::noinline]] int ReturnValueSlowly(lua_State* state,
                                        const Callable& callable,
                                        const ClassDescriptor& type,
                                        void* address, std::uint64_t flags) {
  const BoundClass* bound = callable.runtime->FindClass(&type);
  if (bound == nullptr) return Pushed(state, callable, NotRegistered(type));
  InstanceRecord* record = nullptr;
  const absl::Status status =
      Protect(state, 0, 1, [&] { record = &PushValueStorage(state, *bound); });
  if (!status.ok()) return Pushed(state, callable, status);
  MoveValue(*bound->spec->storage, address, record->instance);
  record->flags = flags;
  return 1;
}

// A recipe for a PendingResult. The parent is no longer held by then, so a
// finalizer may end it, and the view with it.
struct NewView {
  void Push(lua_State* state) const { field.PushNew(state, 1, as_const); }

  ViewedField field;
  bool as_const;
};

[[gnu::noinline]] int ReturnNewView(lua_State* state, const Callable& callable,
                                    const ViewedField& field, int self,
                                    bool as_const) {
  const int parents = self == 0 ? 0 : 1;
  if (self != 0) lua_pushvalue(state, self);
  return Pushed(state, callable, Protect(state, parents, 1, [&] {
                  field.PushNew(state, parents, as_const);
                }));
}

}  // namespace

int ReturnError(lua_State* state, const Callable& callable,
                const absl::Status& status) {
  return Catch(
      [&] {
        ErrorObjects& errors = callable.runtime->error_objects();
        if (const Ref* object = errors.Find(status)) {
          RefAccess::Push(state, *object);
          const absl::string_view report = status.message();
          errors.NoteRaisedAgain(state, {report.data(), report.size()});
          return kRaise;
        }
        return Fail(state, absl::StrCat("'", callable.name, "' failed: "),
                    status);
      },
      [](const absl::Status&) { return kOutOfMemory; });
}

int ReturnString(lua_State* state, const Callable& callable,
                 std::string_view text) {
  if (callable.runtime->pending_result().Store(text.data(), text.size()))
    return kPending;
  return ReturnStringSlowly(state, text);
}

int ReturnCString(lua_State* state, const Callable& callable,
                  const char* text) {
  if (text != nullptr) return ReturnString(state, callable, text);
  lua_pushnil(state);
  return 1;
}

int ReturnUnsigned(lua_State* state, const Callable& callable,
                   std::uint64_t value) {
  if (std::in_range<lua_Integer>(value) ||
      (callable.keeps_all_bits && sizeof(lua_Integer) == sizeof(value))) {
    lua_pushinteger(state, static_cast<lua_Integer>(value));
    return 1;
  }
  return ReturnWritten(state, callable,
                       [&](Writer& out) { WriteUnsigned(out, value); });
}

int ReturnValue(lua_State* state, const Callable& callable,
                const ClassDescriptor& type, void* address) {
  const BoundClass* bound =
      callable.owner != nullptr && callable.owner->descriptor == &type
          ? callable.owner
          : callable.runtime->FindClass(&type);
  const std::uint64_t flags = callable.is_getter() ? InstanceRecord::kConst : 0;
  if (bound != nullptr && bound->spec->storage->move == nullptr &&
      callable.runtime->pending_result().Store(
          address, bound->spec->storage->size, bound, flags)) {
    return kPending;
  }
  return ReturnValueSlowly(state, callable, type, address, flags);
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
  if ((!as_const || spec.copy == nullptr) && callable.policy_call != nullptr &&
      callable.policy_call->has_result_policy()) {
    return ReturnWritten(state, callable, [&](Writer& out) {
      WriteExternal(out, {&type, const_cast<void*>(address), as_const});
    });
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

[[gnu::flatten]] int ReturnView(lua_State* state, const Callable& callable,
                                const ClassDescriptor& type,
                                const void* address, bool as_const) {
  const BoundClass* bound = ClassOfField(callable, type);
  if (bound == nullptr) return Pushed(state, callable, NotRegistered(type));
  const int self = SelfIndex(state, callable);
  const UserdataHeader* parent = SelfHeader(state, self);
  const ViewedField field(*bound, parent, address);
  if (field.PushOverTable(state, self, as_const) != nullptr) return 1;
  if (callable.singleton == nullptr && self == 1 &&
      callable.policies == nullptr &&
      (parent->record->flags & InstanceRecord::kDead) == 0 &&
      callable.runtime->pending_result().StoreRecipe(
          NewView{field, as_const})) {
    return kPending;
  }
  return ReturnNewView(state, callable, field, self, as_const);
}

void KeepValuesMutable(Writer& out) {
  DeferredWriter::Of(out).KeepValuesMutable();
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
