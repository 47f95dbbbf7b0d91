// What happens between the collector condemning an object and its deletion.

#include <utility>

#include "absl/container/inlined_vector.h"
#include "ahu/core/objects/hold.h"
#include "ahu/core/objects/keeping.h"
#include "ahu/core/objects/object_table.h"
#include "ahu/core/objects/parts.h"
#include "ahu/core/objects/stand_in.h"
#include "ahu/refs/store/collector_pause.h"
#include "ahu/refs/store/protect.h"
#include "ahu/refs/store/value_graph.h"

namespace ahu::internal {
namespace {

constexpr int kUserdata = 1;  // The argument of __gc.

// With no memory to settle rescues, deletions wait this many times. After that
// they go ahead, since they are what frees memory.
constexpr int kMaxFailedSettlements = 3;

// Puts a userdata back in its slots, and has it finalized again. [-0, +0, -]
void Reinstate(lua_State* state, ObjectRecord& record, int userdata) {
  lua_pushvalue(state, userdata);
  SlotTable::SetWeak(state, record);
  if (record.is_root()) {
    record.defers_root = false;
    SlotTable::Root(record);
  } else {
    SlotTable::Unroot(record);
  }
  lua_getmetatable(state, userdata);
  lua_setmetatable(state, userdata);
}

}  // namespace

void ObjectTable::Finalize(lua_State* state) {
  UserdataHeader* header = classes_.ToHeader(state, kUserdata);
  if (header == nullptr ||
      (header->record->flags & InstanceRecord::kIsObject) == 0)
    return;
  auto& record = static_cast<ObjectRecord&>(*header->record);
  lua_rawgeti(state, LUA_REGISTRYINDEX, record.weak);
  if (lua_rawgeti(state, -1, record.index) != LUA_TNIL &&
      (record.flags & InstanceRecord::kSpared) == 0) {
    // Only lua_close() finalizes what is not condemned. Sweep() will follow,
    // and until then an emergency collection must not free the userdata.
    closing_ = true;
    SlotTable::Root(record);
    return;
  }
  if (held_ != nullptr) RootHeld();
  if (record.object != nullptr && record.object->is_related()) [[unlikely]] {
    // A part goes with its whole, and what is kept goes after its keepers.
    const Object& whole = Parts::Outermost(*record.object);
    if (whole.is_bound() && &Of(*whole.record_) == this) {
      CollectEarly(state, *whole.record_);
    }
    if (record.object != nullptr) return Reprieve(state, record);
  }
  const bool may_be_wanted =
      rescues_ != nullptr || watches_shares_ || record.is_held() ||
      (record.flags &
       (InstanceRecord::kSpared | InstanceRecord::kHasFinalizer)) != 0 ||
      (record.object != nullptr && record.object->count_ > 0);
  // Its finalizer may make it a part, a whole or a keeper.
  if (may_be_wanted &&
      (IsWanted(state, record, kUserdata) ||
       (record.object != nullptr && record.object->is_related()))) {
    return Reprieve(state, record);
  }

  Delete(state, record, kUserdata);
  if ((record.flags & InstanceRecord::kListed) != 0) {
    SlotTable::Unlist(state, record, kUserdata);
    SlotTable::Unroot(record);
    // Something rescued may still hold the userdata, which must lead nowhere.
    lua_pushnil(state);
    lua_setiuservalue(state, kUserdata, 1);
  }
  if (record.successor != nullptr) Hold::Release(*record.successor);
  if ((record.flags & InstanceRecord::kHoldQueued) != 0)
    RootHeld();  // Empties the queue.
  header->record = &dead_record_;
  SlotTable::Release(record);
}

[[gnu::always_inline]] inline void ObjectTable::Delete(lua_State* state,
                                                       ObjectRecord& record,
                                                       int userdata) {
  record.flags |= InstanceRecord::kDead;
  if (record.object == nullptr) return;
  if ((record.flags & InstanceRecord::kListed) != 0) {
    // So that the destructor finds its Callbacks without a search.
    lua_pushvalue(state, userdata);
    SlotTable::SetStrong(state, record);
  }
  record.object->Delete();
}

// The userdata's own finalizer is still to come, and finishes the work.
[[gnu::noinline]] void ObjectTable::CollectEarly(lua_State* state,
                                                 ObjectRecord& whole) {
  const int top = lua_gettop(state);
  const int userdata = top + 1;
  const auto may_end = [&](ObjectRecord& record) {
    lua_settop(state, top);
    if (record.object->is_lent() || SlotTable::HasValue(record)) return false;
    if (!PushUserdata(state, record)) {
      // One with no script state is found only as the argument of its __gc.
      const UserdataHeader* header = classes_.ToHeader(state, kUserdata);
      if (header == nullptr || header->record != &record) return false;
      lua_pushvalue(state, kUserdata);
    }
    return !IsWanted(state, record, userdata);
  };
  // With no memory for the order, they wait for the next collection.
  Catch(
      [&] {
        Keeping::EndInOrder(whole, may_end, [&](ObjectRecord& record) {
          Delete(state, record, userdata);
        });
      },
      [](const absl::Status&) {});
  lua_settop(state, top);
}

// Whether a condemned object must live on. If nothing says so at first, its
// script finalizers run, and may.
[[gnu::noinline]] bool ObjectTable::IsWanted(lua_State* state,
                                             ObjectRecord& record,
                                             int userdata) {
  const auto settle = [&] {
    // A call means that a script resurrected a userdata and is using it.
    bool is_used = record.is_root() || record.is_held();
    if (record.object != nullptr) {
      Parts::ForEach(*record.object, [&](const Object& part) {
        StandIn* stand_in = StandIn::Of(&part);
        is_used = is_used || (part.is_bound() && part.record_->is_held()) ||
                  (stand_in != nullptr && stand_in->IsInUse());
      });
    }
    if (is_used && (record.flags & InstanceRecord::kSpared) == 0) {
      Spare(state, record, userdata);
      QueueRescue(record);
    }
    SettleForFinalizer();
    return rescues_ != nullptr || (record.flags & InstanceRecord::kSpared) != 0;
  };
  if (settle()) return true;
  if (record.object != nullptr) RunFinalizers(*record.object);
  return settle();
}

// Lets the object whose __gc is running live until the next collection.
[[gnu::noinline]] void ObjectTable::Reprieve(lua_State* state,
                                             ObjectRecord& record) {
  // Sparing it again at each collection would allocate each time. Short of
  // memory, that condemns the one spared before it, and so on for ever.
  if (record.holds > 0) record.flags |= InstanceRecord::kAwaitsRelease;
  Reinstate(state, record, kUserdata);
  record.flags &= ~InstanceRecord::kSpared;
  if (record.object != nullptr && record.object->edges_ != nullptr) {
    QueueTrace(*record.object);
    TracePending();
  }
}

void ObjectTable::RunFinalizers(Object& whole) {
  const auto run = [](const Object* object) {
    if (object != nullptr && object->is_bound()) {
      Of(*object->record_).RunFinalizer(*object->record_);
    }
  };
  if (!whole.is_related()) return run(&whole);
  absl::InlinedVector<WeakHandle, 8> objects;
  const auto note = [&](const Object& object) {
    if (object.is_bound() &&
        (object.record_->flags & InstanceRecord::kHasFinalizer) != 0) {
      objects.push_back(object.relations_->self);
    }
  };
  // With no memory some are skipped, as Lua's own finalizers are.
  Catch([&] { Parts::ForEach(whole, note); }, [](const absl::Status&) {});
  for (const WeakHandle& object : objects) run(object.get());
}

void ObjectTable::RunFinalizer(ObjectRecord& record) {
  if ((record.flags & InstanceRecord::kHasFinalizer) == 0) return;
  record.flags &= ~InstanceRecord::kHasFinalizer;
  lua_State* state = main();
  if (record.object == nullptr || lua_checkstack(state, 4) == 0 ||
      !PushScriptState(state, record)) {
    return;
  }
  lua_pushboolean(state, 1);
  const bool found = lua_rawget(state, -2) != LUA_TNIL;
  lua_replace(state, -2);
  if (found && PushUserdata(state, record)) {
    const Hold hold(*record.object);
    CallFinalizer();
  } else {
    lua_pop(state, 1);
  }
}

// Makes roots of the objects that are held, rescuing any that are condemned.
void ObjectTable::RootHeld() noexcept {
  while (held_ != nullptr) {
    ObjectRecord& record = *std::exchange(held_, held_->next_held);
    record.flags &= ~InstanceRecord::kHoldQueued;
    if (record.holds == 0 || record.object == nullptr ||
        record.object->is_dying()) {
      continue;
    }
    record.flags |= InstanceRecord::kAwaitsRelease;
    Root(record);
  }
}

// Retain() cannot allocate, so the search for what a rescued object reaches is
// put off until the answer matters: before anything is deleted.
void ObjectTable::QueueRescue(ObjectRecord& record) noexcept {
  if ((record.flags & InstanceRecord::kRescueQueued) != 0) return;
  record.flags |= InstanceRecord::kRescueQueued;
  record.next_rescue = std::exchange(rescues_, &record);
}

ObjectRecord& ObjectTable::DequeueRescue() noexcept {
  ObjectRecord& record = *std::exchange(rescues_, rescues_->next_rescue);
  record.flags &= ~InstanceRecord::kRescueQueued;
  return record;
}

// [-0, +0, -]
void ObjectTable::Spare(lua_State* state, ObjectRecord& record, int userdata) {
  record.flags |= InstanceRecord::kSpared;
  Reinstate(state, record, userdata);
}

void ObjectTable::SettleAll() {
  if (unrooted_ != nullptr) return;  // The sweep settles its own.
  // Most often a Ptr has come and gone, and nothing was rescued.
  while (rescues_ != nullptr && !IsRescued(*rescues_)) DequeueRescue();
  if (rescues_ == nullptr) return;
  lua_State* state = main();
  // WeakPtr::Lock() gets here, and a destructor could erase that very WeakPtr.
  const CollectorPause pause(state);
  walk_was_cut_ = !Protect(state, 0, 0, [&] { SpareReachable(state); }).ok();
  if (walk_was_cut_) return walked_.reset();
  while (rescues_ != nullptr) DequeueRescue();
}

void ObjectTable::SettleForFinalizer() {
  if (watches_shares_) CheckShares();
  RootHeld();
  SettleRescues();
  if (rescues_ != nullptr && ++waiting_finalizers_ <= kMaxFailedSettlements) {
    return;
  }
  waiting_finalizers_ = 0;
  while (rescues_ != nullptr) DequeueRescue();
}

bool ObjectTable::IsRescued(const ObjectRecord& record) {
  return record.object != nullptr && !record.object->is_dying() &&
         (record.is_root() || SlotTable::HasValue(record));
}

// The rescues of one collection share what they have walked, since each may
// reach the same large, live tables. [-0, +1, m]
void ObjectTable::PushWalked(lua_State* state) {
  if (!walk_epoch_.empty() && !walked_.empty()) {
    RefAccess::Push(state, walked_);
    return;
  }
  const auto push_new = [&](Ref& weak) {
    lua_newtable(state);
    weak = RefAccess::Capture(*this, state, -1).value_or(Ref());
    weak.MakeWeak();
  };
  walked_.reset();
  push_new(walk_epoch_);
  lua_pop(state, 1);
  push_new(walked_);
}

// Walks the Lua values that rescued objects reach, and spares each condemned
// object among them. It stops at what is known to be alive, since all that such
// a value reaches is alive too. [-0, +0, m]
void ObjectTable::SpareReachable(lua_State* state) {
  constexpr int kSeen = 1;
  constexpr int kWork = 2;
  PushWalked(state);
  lua_newtable(state);
  const auto first_sight = [&] {
    lua_pushvalue(state, -1);
    const bool seen = lua_rawget(state, kSeen) != LUA_TNIL;
    lua_pop(state, 1);
    if (seen) return false;
    lua_pushvalue(state, -1);
    lua_pushboolean(state, 1);
    lua_rawset(state, kSeen);
    return true;
  };
  lua_pushvalue(state, LUA_REGISTRYINDEX);
  first_sight();
  lua_pushglobaltable(state);
  first_sight();
  lua_pushthread(state);
  first_sight();
  lua_settop(state, kWork);

  lua_Integer pending = 0;
  const auto enqueue = [&] {
    luaL_checkstack(state, 3, nullptr);
    if (!first_sight()) return;
    lua_pushvalue(state, -1);
    lua_rawseti(state, kWork, ++pending);
  };
  // Ahu's userdata lead on only through their user values.
  const auto expand_userdata = [&](int userdata) {
    for (int n = 1; lua_getiuservalue(state, userdata, n) != LUA_TNONE; ++n) {
      if (!lua_isnil(state, -1)) enqueue();
      lua_pop(state, 1);
    }
    lua_pop(state, 1);
  };

  constexpr int kValue = 3;
  for (ObjectRecord* record = rescues_; record != nullptr;
       record = record->next_rescue) {
    if (!IsRescued(*record) || !PushUserdata(state, *record)) continue;
    if (!SlotTable::HasValue(*record)) Spare(state, *record, kValue);
    expand_userdata(kValue);
    lua_settop(state, kWork);
  }
  while (pending > 0) {
    lua_rawgeti(state, kWork, pending--);
    const UserdataHeader* header = classes_.ToHeader(state, kValue);
    if (header == nullptr) {
      ForEachReference(state, kValue, [&](const Reference&) { enqueue(); });
    } else if ((header->record->flags & InstanceRecord::kIsObject) == 0) {
      // There is no telling whether a value is condemned. If not, this only
      // puts its destructor off by one collection.
      if ((header->record->flags & InstanceRecord::kDead) == 0) {
        header->record->flags |= InstanceRecord::kSpared;
      }
      expand_userdata(kValue);
    } else if (auto& record = static_cast<ObjectRecord&>(*header->record);
               record.object != nullptr && !record.object->is_dying()) {
      const bool condemned = !SlotTable::HasValue(record);
      if (condemned) Spare(state, record, kValue);
      // After a walk that was cut short, spared does not mean walked.
      if (condemned || walk_was_cut_) expand_userdata(kValue);
    }
    lua_settop(state, kWork);
  }
}

}  // namespace ahu::internal
