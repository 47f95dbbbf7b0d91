// What happens between the collector condemning an object and its deletion.

#include <utility>

#include "ahu/core/heap.h"
#include "ahu/core/hold.h"
#include "ahu/refs/collector_pause.h"
#include "ahu/refs/protect.h"
#include "ahu/refs/value_graph.h"

namespace ahu::internal {
namespace {

constexpr int kUserdata = 1;  // The argument of __gc.

// With no memory to settle rescues, deletions wait this many times. After that
// they go ahead, since they are what frees memory.
constexpr int kMaxFailedSettlements = 3;

// Puts a userdata back in its slots, and has it finalized again. [-0, +0, -]
void Reinstate(lua_State* state, const Peer& peer, int userdata) {
  lua_pushvalue(state, userdata);
  SlotTable::SetWeak(state, peer);
  if (peer.is_root()) {
    SlotTable::Root(peer);
  } else {
    SlotTable::Unroot(peer);
  }
  lua_getmetatable(state, userdata);
  lua_setmetatable(state, userdata);
}

}  // namespace

void Heap::Finalize(lua_State* state) {
  Box* box = classes_.ToBox(state, kUserdata);
  if (box == nullptr || (box->cell->flags & Cell::kPeer) == 0) return;
  auto& peer = static_cast<Peer&>(*box->cell);
  lua_rawgeti(state, LUA_REGISTRYINDEX, peer.weak);
  if (lua_rawgeti(state, -1, peer.index) != LUA_TNIL &&
      (peer.flags & Cell::kSpared) == 0) {
    // Only lua_close() finalizes what is not condemned. Sweep() will follow,
    // and until then an emergency collection must not free the userdata.
    closing_ = true;
    SlotTable::Root(peer);
    return;
  }
  if (held_ != nullptr) RootHeld();
  const bool wanted =
      rescues_ != nullptr || peer.is_held() ||
      (peer.flags & (Cell::kSpared | Cell::kHasFinalizer)) != 0 ||
      (peer.object != nullptr && peer.object->count_ > 0);
  if (wanted && Survives(state, peer)) return;

  peer.flags |= Cell::kDead;
  if (peer.object != nullptr) {
    if ((peer.flags & Cell::kListed) != 0) {
      // So that the destructor finds its Callbacks without a search.
      lua_pushvalue(state, kUserdata);
      SlotTable::SetStrong(state, peer);
    }
    peer.object->Delete();
  }
  if ((peer.flags & Cell::kListed) != 0) {
    SlotTable::Unlist(state, peer, kUserdata);
    SlotTable::Unroot(peer);
    // Something rescued may still hold the userdata, which must lead nowhere.
    lua_pushnil(state);
    lua_setiuservalue(state, kUserdata, 1);
  }
  if (peer.successor != nullptr) Hold::Release(*peer.successor);
  if ((peer.flags & Cell::kHoldQueued) != 0) RootHeld();  // Empties the queue.
  box->cell = &dead_cell_;
  SlotTable::Release(peer);
}

[[gnu::noinline]] bool Heap::Survives(lua_State* state, Peer& peer) {
  const auto settle = [&] {
    // A call means that a script resurrected the userdata and is using it.
    if ((peer.is_root() || peer.is_held()) &&
        (peer.flags & Cell::kSpared) == 0) {
      Spare(state, peer, kUserdata);
      QueueRescue(peer);
    }
    SettleForFinalizer();
    return rescues_ != nullptr || (peer.flags & Cell::kSpared) != 0;
  };
  if (!settle()) {
    RunFinalizer(peer);
    if (!settle()) return false;
  }
  // Sparing it again at each collection would allocate each time. Short of
  // memory, that condemns the one spared before it, and so on for ever.
  if (peer.holds > 0) peer.flags |= Cell::kAwaitsRelease;
  Reinstate(state, peer, kUserdata);
  peer.flags &= ~Cell::kSpared;
  if (peer.object != nullptr && peer.object->edges_ != nullptr) {
    QueueTrace(*peer.object);
    TracePending();
  }
  return true;
}

void Heap::RunFinalizer(Peer& peer) {
  if ((peer.flags & Cell::kHasFinalizer) == 0) return;
  peer.flags &= ~Cell::kHasFinalizer;
  lua_State* state = main();
  if (peer.object == nullptr || lua_checkstack(state, 4) == 0 ||
      !PushScriptState(state, peer)) {
    return;
  }
  lua_pushboolean(state, 1);
  const bool found = lua_rawget(state, -2) == LUA_TFUNCTION;
  lua_replace(state, -2);
  if (found && PushUserdata(state, peer)) {
    const Hold hold(*peer.object);
    CallFinalizer();
  } else {
    lua_pop(state, 1);
  }
}

// Makes roots of the objects that are held, rescuing any that are condemned.
void Heap::RootHeld() noexcept {
  while (held_ != nullptr) {
    Peer& peer = *std::exchange(held_, held_->next_held);
    peer.flags &= ~Cell::kHoldQueued;
    if (peer.holds == 0 || peer.object == nullptr || peer.object->is_dying()) {
      continue;
    }
    peer.flags |= Cell::kAwaitsRelease;
    Root(peer);
  }
}

// Retain() cannot allocate, so the search for what a rescued object reaches is
// put off until the answer matters: before anything is deleted.
void Heap::QueueRescue(Peer& peer) noexcept {
  if ((peer.flags & Cell::kRescueQueued) != 0) return;
  peer.flags |= Cell::kRescueQueued;
  peer.next_rescue = std::exchange(rescues_, &peer);
}

Peer& Heap::DequeueRescue() noexcept {
  Peer& peer = *std::exchange(rescues_, rescues_->next_rescue);
  peer.flags &= ~Cell::kRescueQueued;
  return peer;
}

// [-0, +0, -]
void Heap::Spare(lua_State* state, Peer& peer, int userdata) {
  peer.flags |= Cell::kSpared;
  Reinstate(state, peer, userdata);
}

void Heap::SettleAll() {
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

void Heap::SettleForFinalizer() {
  RootHeld();
  SettleRescues();
  if (rescues_ != nullptr && ++waiting_finalizers_ <= kMaxFailedSettlements) {
    return;
  }
  waiting_finalizers_ = 0;
  while (rescues_ != nullptr) DequeueRescue();
}

bool Heap::IsRescued(const Peer& peer) {
  return peer.object != nullptr && !peer.object->is_dying() &&
         (peer.is_root() || SlotTable::HasValue(peer));
}

// The rescues of one collection share what they have walked, since each may
// reach the same large, live tables. [-0, +1, m]
void Heap::PushWalked(lua_State* state) {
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
void Heap::SpareReachable(lua_State* state) {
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
  // Ahu's userdata lead on only through their user value.
  const auto expand_box = [&](int userdata) {
    if (lua_getiuservalue(state, userdata, 1) > LUA_TNIL) enqueue();
    lua_pop(state, 1);
  };

  constexpr int kValue = 3;
  for (Peer* peer = rescues_; peer != nullptr; peer = peer->next_rescue) {
    if (!IsRescued(*peer) || !PushUserdata(state, *peer)) continue;
    if (!SlotTable::HasValue(*peer)) Spare(state, *peer, kValue);
    expand_box(kValue);
    lua_settop(state, kWork);
  }
  while (pending > 0) {
    lua_rawgeti(state, kWork, pending--);
    const Box* box = classes_.ToBox(state, kValue);
    if (box == nullptr) {
      ForEachReference(state, kValue, [&](const Reference&) { enqueue(); });
    } else if ((box->cell->flags & Cell::kPeer) == 0) {
      // There is no telling whether a value is condemned. If not, this only
      // puts its destructor off by one collection.
      if ((box->cell->flags & Cell::kDead) == 0) {
        box->cell->flags |= Cell::kSpared;
      }
      expand_box(kValue);
    } else if (auto& peer = static_cast<Peer&>(*box->cell);
               peer.object != nullptr && !peer.object->is_dying()) {
      const bool condemned = !SlotTable::HasValue(peer);
      if (condemned) Spare(state, peer, kValue);
      // After a walk that was cut short, spared does not mean walked.
      if (condemned || walk_was_cut_) expand_box(kValue);
    }
    lua_settop(state, kWork);
  }
}

}  // namespace ahu::internal
