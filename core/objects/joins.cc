// Keeping the userdata of parts in step with their wholes; see parts.h.

#include <optional>
#include <utility>

#include "ahu/core/objects/hold.h"
#include "ahu/core/objects/object_table.h"
#include "ahu/core/objects/parts.h"
#include "ahu/refs/store/collector_pause.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

// That of the innermost bound object that `part` is within, or null.
ObjectTable* ObjectTable::Around(const Object& part) {
  const Object* object = &part;
  while (object != nullptr && !object->is_bound()) {
    object = Parts::WholeOf(*object);
  }
  return object == nullptr ? nullptr : &Of(*object->record_);
}

[[gnu::noinline]] void ObjectTable::OnBindRelated(Object& object) {
  Parts::UpdateRecord(object);
  if (object.is_lent()) {
    SlotTable::Root(*object.record_);
    Parts::PassOnCount(object);
  }
  // Nothing may have owned it until now, so that its parts could not count.
  Parts::CollectCounts(object);
  if (Parts::WholeOf(object) != nullptr) QueueTrace(object);
  QueuePartsWithEdges(object);
}

// And those that are bound, but not joined.
void ObjectTable::QueuePartsWithEdges(Object& whole) {
  Parts::ForEach(whole, [&](Object& part) {
    if (!part.is_bound()) {
      if (EdgeList::AnyIn(part)) Enqueue(part);
    } else if (&Of(*part.record_) == this && CanJoin(part)) {
      QueueTrace(part);
    }
  });
}

void ObjectTable::OnMove(Object& part) {
  ObjectTable* objects = Around(part);
  if (objects == nullptr) return;
  objects->QueuePartsWithEdges(part);
  if (!part.is_bound() || !objects->CanJoin(part)) return;
  // Until it is joined it keeps its whole from the collector, so do that now.
  // Joining makes no Lua object if both have their script state.
  const auto has_script_state = [&](const Object& object) {
    lua_State* scratch = objects->scratch();
    const bool found =
        object.is_bound() && PushScriptState(scratch, *object.record_);
    lua_settop(scratch, 0);
    return found;
  };
  std::optional<CollectorPause> pause;
  if (!has_script_state(part) || !has_script_state(*Parts::WholeOf(part))) {
    pause.emplace(objects->main());
  }
  objects->Join(part);
}

void ObjectTable::BindForEdges(Object& part) {
  ObjectTable* objects = Around(part);
  if (objects == nullptr) return;
  objects->Enqueue(part);
  objects->TracePending();
}

void ObjectTable::TraceAround(const Object& part) {
  if (ObjectTable* objects = Around(part)) objects->TracePending();
}

// For an unbound object in the queue. False if it ran out of memory, and queued
// the object again.
bool ObjectTable::BindPart(Object& part) {
  if (Around(part) != this || refuse_binding_ ||
      Parts::Outermost(part).is_dying()) {
    return true;
  }
  const Hold hold(part);
  const bool bound =
      Protect(main(), 0, 0, [&] { PushOrBind(main(), part); }).ok();
  if (bound || hold.object_ended()) return true;
  Enqueue(part);
  return false;
}

// Whether a part that is bound here is yet to be joined, and can be.
bool ObjectTable::CanJoin(const Object& part) const {
  const Object* whole = Parts::WholeOf(part);
  return part.record_->whole_ref == 0 && whole != nullptr &&
         Parts::IsOwned(*whole) && !refuse_binding_ &&
         !Parts::Outermost(part).is_dying() &&
         (!whole->is_bound() || &Of(*whole->record_) == this);
}

// False if it ran out of memory, and queued the part again.
bool ObjectTable::Join(Object& part) {
  if (!CanJoin(part)) return true;
  ObjectRecord& record = *part.record_;
  Object& whole = *Parts::WholeOf(part);
  const Hold part_hold(part);
  const Hold whole_hold(whole);
  // A finalizer may end or move either, or join them, at each allocation.
  const auto is_unchanged = [&] {
    return record.object == &part && !whole_hold.object_ended() &&
           Parts::WholeOf(part) == &whole && record.whole_ref == 0;
  };
  lua_State* state = main();
  int ref = 0;
  const absl::Status status = Protect(state, 0, 0, [&] {
    constexpr int kPart = 1;
    constexpr int kWhole = 2;
    constexpr int kPartState = 3;
    constexpr int kWholeState = 4;
    if (!PushExisting(state, part) || !is_unchanged()) return;
    PushOrBind(state, whole);
    EnsureScriptState(state, kPart);
    EnsureScriptState(state, kWhole);
    lua_settop(state, kWhole);
    // Whatever drops a script state queues the parts again.
    if (!is_unchanged() || lua_getiuservalue(state, kPart, 1) != LUA_TTABLE ||
        lua_getiuservalue(state, kWhole, 1) != LUA_TTABLE) {
      return;
    }
    lua_pushvalue(state, kPart);
    ref = luaL_ref(state, kWholeState);
    lua_pushboolean(state, 0);
    lua_pushvalue(state, kWhole);
    lua_rawset(state, kPartState);
  });
  if (!status.ok()) {
    if (ref != 0) Unlink(whole, ref);
    if (record.object != nullptr) QueueTrace(part);
    return false;
  }
  if (ref == 0) return true;
  record.whole_ref = ref;
  if (unrooted_ != nullptr) NoteEdgeInSweep(part, whole);
  Unroot(record);
  Parts::PassOnCount(part);
  return true;
}

void ObjectTable::Unjoin(ObjectRecord& part) noexcept {
  const int ref = std::exchange(part.whole_ref, 0);
  if (ref == 0) return;
  Object& whole = *Parts::WholeOf(*part.object);
  if (!whole.is_dying()) Unlink(whole, ref);
  lua_State* scratch = this->scratch();
  if (!PushScriptState(scratch, part)) return;
  lua_pushboolean(scratch, 0);
  lua_pushnil(scratch);
  lua_rawset(scratch, 1);  // The key is there already.
  lua_settop(scratch, 0);
}

void ObjectTable::DropScriptStates(Object& whole) {
  // What must stay there is made a root for now: the joins, what is kept, and
  // any edge that a destructor has added since Destroy() cleared them.
  Parts::ForEach(whole, [](Object& object) {
    if (!object.is_bound()) return;
    ObjectRecord& record = *object.record_;
    ObjectTable& objects = Of(record);
    objects.Untrace(object, true);
    if (!object.is_lent()) return;
    objects.Unjoin(record);
    objects.Root(record);
    Parts::PassOnCount(object);
  });
  ObjectTable* objects = nullptr;
  Parts::ForEach(whole, [&](Object& object) {
    if (!object.is_bound()) return;
    ClearUserValue(*object.record_);
    object.record_->flags &= ~InstanceRecord::kHasFinalizer;
    if (!object.is_related()) return;
    objects = &Of(*object.record_);
    objects->QueueTrace(object);
  });
  if (objects != nullptr) objects->TracePending();
}

}  // namespace ahu::internal
