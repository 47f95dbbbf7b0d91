#include "ahu/binding/convert/lookup_view.h"

#include <cstddef>
#include <cstring>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/state/held_data.h"
#include "ahu/binding/state/moving_view.h"
#include "ahu/core/make.h"
#include "ahu/core/objects/parts.h"
#include "ahu/refs/store/collector_pause.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

void* CallResolver(void* /*parent*/, const Argument& key) {
  return (*static_cast<Resolver*>(key.address))();
}

// Whether its function has captured the address of the instance, or of a field.
bool Captures(const LookupSpec& lookup, const void* instance,
              std::size_t size) {
  for (std::size_t at = 0; at + sizeof(void*) <= lookup.closure_size;
       at += alignof(void*)) {
    const void* word = nullptr;
    std::memcpy(&word, static_cast<const char*>(lookup.closure) + at,
                sizeof(word));
    if (LiesIn(word, instance, size)) return true;
  }
  return false;
}

// What the Lookup that `source` returns must keep alive. Runs no finalizer.
absl::StatusOr<Ref> OwnerOfResult(lua_State* state, const Callable* source,
                                  const LookupSpec& lookup) {
  if (source == nullptr || !source->has_self || source->singleton != nullptr) {
    return Ref();
  }
  const UserdataHeader* self = source->runtime->classes().ToHeader(state, 1);
  if (self != nullptr && Moves(*self)) {
    const BoundClass& type = source->runtime->ClassOf(*self);
    if (Captures(lookup, self->record->instance, type.spec->size)) {
      return absl::FailedPreconditionError(absl::StrCat(
          "this ", type.name,
          " is in storage that moves, so a Lookup cannot capture its address"));
    }
  }
  if (lua_checkstack(state, 2) == 0) return StackExhausted();
  std::optional<CollectorPause> pause;
  if (!source->runtime->refs().HasRoom()) pause.emplace(state);
  lua_pushvalue(state, 1);
  ReplaceWithOwner(state);
  // An assignment would part a view from the memory that the function knows.
  while ((self = source->runtime->classes().ToHeader(state, -1)) != nullptr &&
         self != &RootOf(*self)) {
    lua_getiuservalue(state, -1, ViewHeader::kParent);
    lua_replace(state, -2);
  }
  absl::StatusOr<Ref> owner = RefAccess::Capture(*source->runtime, state, -1);
  lua_pop(state, 1);
  return owner;
}

// [-0, +1, m]
void PushLookupView(lua_State* state, const BoundClass& type,
                    const LookupSpec& lookup, const HeldData& held,
                    const Ref& owner) {
  type.runtime->Push(state, held, true);
  MovingView& view = PushMovingView(state, type.class_tag, lua_gettop(state));
  lua_replace(state, -2);
  view.find = CallResolver;
  view.key.address = lookup.resolver.get();
  view.may_be_derived = lookup.may_be_derived;
  view.set_const(lookup.is_const);
  RefAccess::Push(state, owner);
  view.owner = static_cast<UserdataHeader*>(lua_touserdata(state, -1));
  lua_setiuservalue(state, -2, MovingView::kAnchor);
  type.metatable.Push(state);
  lua_setmetatable(state, -2);
}

}  // namespace

void WriteLookup(Writer& out, const LookupSpec& lookup) {
  DeferredWriter& writer = DeferredWriter::Of(out);
  if (lookup.resolver == nullptr) return writer.AddNil();
  const BoundClass* type = writer.runtime().FindClass(lookup.type);
  if (type == nullptr) return writer.SetError(NotRegistered(*lookup.type));
  absl::StatusOr<Ref> owner =
      OwnerOfResult(writer.state(), writer.source(), lookup);
  if (!owner.ok()) return writer.SetError(owner.status());
  Ptr<HeldData> held = Make<HeldData>();
  held->contents = lookup.resolver;
  writer.AddPushed([type, lookup, held = std::move(held),
                    owner = *std::move(owner)](lua_State* state) {
    PushLookupView(state, *type, lookup, *held, owner);
  });
}

}  // namespace ahu::internal
