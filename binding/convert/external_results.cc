// External instances on their way to Lua, and values that are shown in place.

#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/convert/running_call.h"
#include "ahu/binding/convert/viewed_field.h"
#include "ahu/binding/externals/external_index.h"
#include "ahu/binding/ownership/claim_external.h"
#include "ahu/binding/support/outcome_codes.h"
#include "ahu/core/objects/parts.h"

namespace ahu::internal {

namespace {

int ReturnClaim(lua_State* state, const Callable& callable,
                const absl::StatusOr<Claimed>& claimed, bool as_const) {
  if (!claimed.ok()) return Pushed(state, callable, claimed.status());
  return ReturnClaimedObject(state, callable, *claimed->object, as_const);
}

void WriteClaim(DeferredWriter& writer, const absl::StatusOr<Claimed>& claimed,
                const ExternalPointer& pointer) {
  if (!claimed.ok()) {
    writer.SetError(claimed.status());
    return writer.AddNil();
  }
  writer.AddClaimed(*claimed->object, pointer.is_const,
                    !pointer.type->is_external());
}

}  // namespace

int ReturnExternal(lua_State* state, const Callable& callable,
                   ExternalPointer pointer) {
  if (pointer.address == nullptr) {
    lua_pushnil(state);
    return 1;
  }
  // A method that returns `*this` through a Lookup.
  const UserdataHeader* self =
      callable.has_self && callable.singleton == nullptr ? SelfHeader(state, 1)
                                                         : nullptr;
  if (self != nullptr && Moves(*self) &&
      Upcast(self->record->instance,
             *callable.runtime->ClassOf(*self).descriptor,
             *pointer.type) == pointer.address) {
    lua_pushvalue(state, 1);
    return 1;
  }
  return ReturnClaim(
      state, callable,
      ClaimPointer(*callable.runtime, state, &callable, nullptr, pointer),
      pointer.is_const);
}

int ReturnExternalField(lua_State* state, const Callable& callable,
                        ExternalPointer pointer) {
  const int self = SelfIndex(state, callable);
  const UserdataHeader* header = SelfHeader(state, self);
  if (header != nullptr && Moves(*header)) {
    return ReturnView(state, callable, *pointer.type, pointer.address,
                      pointer.is_const);
  }
  const bool as_const = pointer.is_const ||
                        (header != nullptr &&
                         (header->record->flags & InstanceRecord::kConst) != 0);
  return ReturnClaim(state, callable,
                     ClaimMember(*callable.runtime, state, self, pointer),
                     as_const);
}

int CheckCanOwnNew(lua_State* state, const Callable& callable) {
  if (HasHolderForNew(*callable.owner)) return 0;
  return ReturnError(
      state, callable,
      absl::FailedPreconditionError(
          "its destructor is not public, so its binding must say HeldBy()"));
}

int ReturnConstructed(const Callable& callable, Argument& result, void* address,
                      OwnerPtr owner, Overrider* overrider) {
  result.address =
      ClaimConstructed(*callable.owner, address, std::move(owner), overrider)
          .release();
  return kCreated;
}

void PushValueInPlace(lua_State* state, const Object& stand_in, bool as_const) {
  const External& external = *External::Of(&stand_in);
  RuntimeState& runtime = *external.index().runtime();
  const BoundClass& type = *runtime.FindClass(&external.type());
  const void* address = external.address();
  runtime.Push(state, stand_in, false);
  const int parent = lua_gettop(state);
  const ViewedField value(type, SelfHeader(state, parent), address);
  if (value.PushCached(state, parent, as_const) == nullptr)
    value.PushNew(state, parent, as_const);
  lua_replace(state, parent);
}

void WriteExternal(Writer& out, ExternalPointer pointer) {
  if (pointer.address == nullptr) return WriteNil(out);
  DeferredWriter& writer = DeferredWriter::Of(out);
  WriteClaim(writer,
             ClaimPointer(writer.runtime(), writer.state(), writer.source(),
                          writer.loans(), pointer),
             pointer);
}

void WriteBorrowed(Writer& out, ExternalPointer pointer) {
  if (DeferredWriter::Of(out).loans() != nullptr)
    return WriteExternal(out, pointer);
  out.Fail(
      "ahu::Borrow lasts for one call, so it must be an argument of a call "
      "into Lua");
  WriteNil(out);
}

void WriteOwned(Writer& out, ExternalPointer pointer, OwnerPtr owner) {
  DeferredWriter& writer = DeferredWriter::Of(out);
  WriteClaim(
      writer,
      ClaimOwned(writer.runtime(), writer.source(), pointer, std::move(owner)),
      pointer);
}

void WriteShared(Writer& out, ExternalPointer pointer, SharedVoid share) {
  if (pointer.address == nullptr) return WriteNil(out);
  Shares& shares =
      ExternalIndex::Of(DeferredWriter::Of(out).runtime()).shares();
  WriteOwned(out, pointer, shares.OwnerFor(std::move(share)));
}

void WriteReleased(Writer& out, const Object* object, bool as_const) {
  if (object == nullptr) return WriteNil(out);
  const Ptr<const Object> owned(object);
  if (object->is_lent()) Parts::Disown(const_cast<Object&>(*object));
  DeferredWriter::Of(out).AddClaimed(*object, as_const, false);
}

}  // namespace ahu::internal
