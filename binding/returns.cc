#include "ahu/binding/returns.h"

#include "absl/strings/str_cat.h"
#include "ahu/binding/outcome.h"
#include "ahu/binding/tape.h"
#include "ahu/binding/values.h"
#include "ahu/binding/vm.h"
#include "ahu/refs/protect.h"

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
    const bool pushed = Heap::PushUserdata(
        state, *Access::PeerOf(*callable.singleton->singleton));
    return pushed ? lua_gettop(state) : 0;
  }
  return callable.has_self ? 1 : 0;
}

const Box* SelfBox(lua_State* state, int self) {
  return self == 0 ? nullptr : static_cast<Box*>(lua_touserdata(state, self));
}

[[gnu::noinline]] int ReturnObjectSlowly(lua_State* state,
                                         const Callable& callable,
                                         const Object& object, bool as_const) {
  // The function may have handed over a new object, which nobody else will
  // delete if it cannot be pushed.
  const Ptr<const Object> owned(object.is_bound() ? nullptr : &object);
  Vm& vm = *callable.vm;
  absl::Status status = vm.CheckPushable(object);
  if (status.ok()) {
    const Hold hold(object);
    status = Protect(state, 0, 1, [&] { vm.Push(state, object, as_const); });
    vm.TracePending();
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
  if (callable.vm->parked().Park(text.data(), text.size())) return kParked;
  const absl::Status status = Protect(
      state, 0, 1, [&] { lua_pushlstring(state, text.data(), text.size()); });
  return status.ok() ? 1 : Fail(state, {}, status);
}

int ReturnObject(lua_State* state, const Callable& callable,
                 const Object* object, bool as_const) {
  if (object == nullptr) [[unlikely]] {
    lua_pushnil(state);
    return 1;
  }
  if (callable.vm->TryPushOverPage(state, *object, as_const)) [[likely]] {
    return 1;
  }
  return ReturnObjectSlowly(state, callable, *object, as_const);
}

int ReturnPart(lua_State* state, const Callable& callable, const Object& part,
               bool as_const) {
  const Box* self = SelfBox(state, SelfIndex(state, callable));
  const Object* outer = nullptr;
  if (self != nullptr) {
    const Cell& root = *RootOf(*self).cell;
    if ((root.flags & Cell::kPeer) != 0) {
      outer = static_cast<const Peer&>(root).object;
    }
    as_const = as_const || (self->cell->flags & Cell::kConst) != 0;
  }
  part.Lend(outer);
  return ReturnObject(state, callable, &part, as_const);
}

int ReturnValue(lua_State* state, const Callable& callable,
                const ClassDescriptor& type, void* address) {
  const BoundClass* bound =
      callable.owner != nullptr && callable.owner->descriptor == &type
          ? callable.owner
          : callable.vm->FindClass(&type);
  if (bound == nullptr) return Pushed(state, callable, NotRegistered(type));
  const StorageOps& ops = *bound->spec->storage;
  const std::uint64_t flags = callable.role == Role::kGetter ? Cell::kConst : 0;
  if (ops.move == nullptr &&
      callable.vm->parked().Park(address, ops.size, bound, flags)) {
    return kParked;
  }
  Cell* cell = nullptr;
  const absl::Status status =
      Protect(state, 0, 1, [&] { cell = &PushValueStorage(state, *bound); });
  if (!status.ok()) return Pushed(state, callable, status);
  MoveValue(ops, address, cell->instance);
  cell->flags = flags;
  return 1;
}

int ReturnReference(lua_State* state, const Callable& callable,
                    const ClassDescriptor& type, const void* address,
                    bool as_const) {
  const BoundClass* bound = callable.vm->FindClass(&type);
  if (bound == nullptr) return Pushed(state, callable, NotRegistered(type));
  const ClassSpec& spec = *bound->spec;
  const int self = SelfIndex(state, callable);
  if (const Box* box = SelfBox(state, self); box != nullptr && !as_const) {
    const BoundClass& self_type = callable.vm->ClassOf(*box);
    const std::uintptr_t offset =
        reinterpret_cast<std::uintptr_t>(address) -
        reinterpret_cast<std::uintptr_t>(box->cell->instance);
    if (offset == 0 && self_type.descriptor == &type) {
      lua_pushvalue(state, self);
      return 1;
    }
    // Plain bytes inside self stay safe to touch even if their life ends, as
    // in an optional that is reset. Anything else may move or be freed.
    if (offset < self_type.spec->size && spec.storage != nullptr &&
        spec.storage->move == nullptr) {
      return ReturnView(state, callable, type, address, false);
    }
  }
  if (spec.copy == nullptr) {
    return Pushed(state, callable,
                  absl::FailedPreconditionError(
                      absl::StrCat("a ", bound->name, " cannot be copied")));
  }
  if (spec.storage != nullptr && spec.storage->move == nullptr &&
      callable.vm->parked().Park(address, spec.size, bound, Cell::kConst)) {
    return kParked;
  }
  return ReturnWritten(state, callable, [&](Writer& out) {
    Tape::Of(out).AddValue(type, true,
                           [&](void* copy) { spec.copy(address, copy); });
  });
}

int ReturnView(lua_State* state, const Callable& callable,
               const ClassDescriptor& type, const void* address,
               bool as_const) {
  const BoundClass* bound = callable.vm->FindClass(&type);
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
  Tape tape(*callable.vm, state);
  write(tape);
  const absl::Status status = tape.Finish();
  return Pushed(state, callable, status, tape.size());
}

}  // namespace ahu::internal
