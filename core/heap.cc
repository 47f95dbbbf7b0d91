// Binding objects to userdata, and finding the userdata again.

#include "ahu/core/heap.h"

#include <new>

#include "absl/strings/str_cat.h"
#include "ahu/core/edge_list.h"

namespace ahu::internal {
namespace {

Peer& PeerAt(lua_State* state, int userdata) {
  return static_cast<Peer&>(
      *static_cast<Box*>(lua_touserdata(state, userdata))->cell);
}

bool HasEdges(const Object& object) {
  const EdgeList* list = Access::EdgesOf(object);
  while (list != nullptr && list->size() == 0) list = list->next();
  return list != nullptr;
}

[[gnu::noinline]] void ClearUserValue(const Peer& peer) {
  lua_State* scratch = peer.page->store->scratch();
  if (!Heap::PushUserdata(scratch, peer)) return;
  lua_pushnil(scratch);
  lua_setiuservalue(scratch, 1, 1);
  lua_settop(scratch, 0);
}

}  // namespace

void Heap::RaiseEnded(lua_State* state) {
  luaL_error(state, "attempt to use a destroyed object");
}

absl::Status Heap::CheckPushable(const Object& object) const {
  const Identity identity = object.AhuIdentity();
  if (object.peer_ != nullptr && &Of(*object.peer_) != this) {
    return absl::FailedPreconditionError(absl::StrCat(
        "this ", ShortName(*identity.type), " belongs to another runtime"));
  }
  if (classes_.Resolve(identity).type->id == 0) {
    return NotRegistered(*identity.type);
  }
  return absl::OkStatus();
}

void Heap::Push(lua_State* state, const Object& object, bool as_const) {
  Object& target = object.Mutable();
  if (target.Outermost().is_dying()) {
    // A destructor may show its own object to a script, which finds it dead.
    const ClassInfo& type = *classes_.Resolve(object.AhuIdentity()).type;
    new (lua_newuserdatauv(state, sizeof(Box), 1)) Box{type.seal, &dead_cell_};
    type.metatable.Push(state);
    lua_setmetatable(state, -2);
    return;
  }
  PushOrBind(state, target);
  if (!as_const) target.peer_->flags &= ~Cell::kConst;
  if ((target.peer_->flags & Cell::kInexact) != 0) Reclassify(target);
}

// The caller holds the object. [-0, +1, m]
void Heap::PushOrBind(lua_State* state, Object& object) {
  if (PushExisting(state, object)) return;
  // The caller's hold keeps a lent object's anchor, but not the object.
  const Anchor* loan = object.is_lent() ? object.anchor_ : nullptr;
  Box* box = PushBlank(state);
  if (loan != nullptr && loan->object == nullptr) RaiseEnded(state);
  // A finalizer may have bound it meanwhile, or given its userdata back.
  if (PushExisting(state, object)) {
    lua_replace(state, -2);
    return;
  }

  // Reaching here with a peer means that its userdata is condemned and not
  // listed: it has no script state and no edge leads to it, so a new one does
  // as well. Calls in progress hold the old peer, so that holds the new.
  Peer* replaced = object.peer_;
  std::uint64_t flags = Cell::kConst;
  if (replaced != nullptr) {
    flags = replaced->flags & Cell::kConst;
    Untrace(object, false);
    Detach(object);
  }
  const Identity identity = object.AhuIdentity();
  Instance instance = classes_.Resolve(identity);
  if (instance.type->descriptor != identity.type) flags |= Cell::kInexact;
  if (replaced != nullptr && replaced->type->is_script) {
    instance = {replaced->type, replaced->instance};
  }
  Bind(state, *box, object, instance, flags);
  if (replaced != nullptr) {
    replaced->successor = object.peer_;
    ++object.peer_->holds;
    NoteHold(*object.peer_);
  }
}

// Runs no finalizer. [-0, +(0|1), e]
bool Heap::PushExisting(lua_State* state, Object& object) {
  if (object.peer_ == nullptr) return false;
  if (&Of(*object.peer_) != this) {
    luaL_error(state, "the object belongs to another runtime");
  }
  if (SlotTable::Push(state, *object.peer_)) return true;
  SettleRescues();  // An earlier rescue may reach this userdata.
  Peer& peer = *object.peer_;
  if (SlotTable::Push(state, peer)) return true;
  if (!PushUserdata(state, peer)) return false;
  Spare(state, peer, lua_gettop(state));
  QueueRescue(peer);
  SettleRescues();  // Now, before a script can change what it reaches.
  return true;
}

[[gnu::flatten]] bool Heap::TryAdopt(lua_State* state, Box& box, Object& object,
                                     const ClassInfo& type) {
  const Identity identity = object.AhuIdentity();
  if (object.peer_ != nullptr || object.count_ != 1 ||
      identity.type != type.descriptor || !peers_.HasRoom()) {
    return false;
  }
  object.count_ = 0;
  Bind(state, box, object, {&type, const_cast<void*>(identity.address)}, 0);
  TracePending();
  return true;
}

// `box` is the userdata on top of the stack, and a slot is free. [-0, +0, -]
void Heap::Bind(lua_State* state, Box& box, Object& object, Instance instance,
                std::uint64_t flags) {
  Peer& peer = *peers_.Acquire<Peer>();
  peer.instance = instance.address;
  peer.flags = flags | Cell::kPeer | instance.type->script_name_bits;
  peer.object = &object;
  peer.type = instance.type;
  box = {instance.type->seal, &peer};
  object.peer_ = &peer;

  instance.type->metatable.Push(state);
  lua_setmetatable(state, -2);
  lua_rawgeti(state, LUA_REGISTRYINDEX, peer.weak);
  lua_pushvalue(state, -2);
  lua_rawseti(state, -2, peer.index);
  lua_pop(state, 1);

  if (object.count_ > 0 || closing_) SlotTable::Root(peer);
  if (object.is_destroyed()) peer.flags |= Cell::kDead;
  if ((object.flags_ & (Object::kEmbedded | Object::kKept)) != 0) {
    peer.flags |= Cell::kEmbedded;
  }
  if (object.external_kilobytes_ != 0) {
    pacer_.AddExternal(object.external_kilobytes_);
  }
  if (HasEdges(object)) QueueTrace(object);
  if (observer_ != nullptr) observer_->OnBind(state, peer);
}

void Heap::Reclassify(Object& object) {
  Peer& peer = *object.peer_;
  const Identity identity = object.AhuIdentity();
  const Instance instance = classes_.Resolve(identity);
  peer.flags &= ~Cell::kInexact;
  if (instance.type->descriptor != identity.type) peer.flags |= Cell::kInexact;
  if (instance.type == peer.type || !instance.type->IsA(*peer.type)) return;
  lua_State* scratch = this->scratch();
  if (!SlotTable::Push(scratch, peer)) return;
  peer.instance = instance.address;
  SetClass(scratch, 1, *instance.type);
  lua_settop(scratch, 0);
}

void Heap::SetClass(lua_State* state, int userdata, const ClassInfo& type) {
  Peer& peer = PeerAt(state, userdata);
  peer.type = &type;
  peer.flags |= type.script_name_bits;
  static_cast<Box*>(lua_touserdata(state, userdata))->seal = type.seal;
  userdata = lua_absindex(state, userdata);
  type.metatable.Push(state);
  lua_setmetatable(state, userdata);
}

bool Heap::PushUserdata(lua_State* state, const Peer& peer) {
  if (SlotTable::Push(state, peer)) return true;
  if ((peer.flags & Cell::kListed) == 0) return false;
  return SlotTable::PushCondemned(state, peer);
}

bool Heap::PushScriptState(lua_State* state, const Peer& peer) {
  if (!PushUserdata(state, peer)) return false;
  if (lua_getiuservalue(state, -1, 1) != LUA_TTABLE) {
    lua_pop(state, 2);
    return false;
  }
  lua_replace(state, -2);
  return true;
}

void Heap::EnsureScriptState(lua_State* state, int userdata) {
  userdata = lua_absindex(state, userdata);
  if (lua_getiuservalue(state, userdata, 1) == LUA_TTABLE) return;
  lua_pop(state, 1);
  lua_newtable(state);
  const Box& box = *static_cast<Box*>(lua_touserdata(state, userdata));
  // The allocation may run finalizers: the object's own, if a script has
  // resurrected it, or one that gives it script state.
  if ((box.cell->flags & Cell::kPeer) != 0) {
    List(state, PeerAt(state, userdata), userdata);
  }
  if (lua_getiuservalue(state, userdata, 1) == LUA_TTABLE) {
    lua_replace(state, -2);
    return;
  }
  lua_pop(state, 1);
  lua_pushvalue(state, -1);
  lua_setiuservalue(state, userdata, 1);
}

void Heap::KeepFindable(lua_State* state, int value) const {
  const Box* box = classes_.ToBox(state, value);
  if (box != nullptr && (box->cell->flags & Cell::kPeer) != 0) {
    List(state, static_cast<Peer&>(*box->cell), value);
  }
}

// [-0, +0, m]
void Heap::List(lua_State* state, Peer& peer, int userdata) {
  if ((peer.flags & Cell::kListed) != 0) return;
  SlotTable::List(state, peer, userdata);
  peer.flags |= Cell::kListed;
}

void Heap::DropScriptState(Peer& peer) {
  // A destructor run by Destroy() may have added an edge, which lives there.
  Untrace(*peer.object, true);
  ClearUserValue(peer);
  peer.flags &= ~Cell::kHasFinalizer;
}

void Heap::Root(Peer& peer) noexcept {
  if (!SlotTable::Root(peer) || unrooted_ != nullptr) QueueRescue(peer);
}

void Heap::Unroot(Peer& peer) noexcept {
  if (!peer.is_root() && !closing_) SlotTable::Unroot(peer);
  if (unrooted_ != nullptr && unrooted_->size() < unrooted_->capacity()) {
    unrooted_->push_back(&peer);
  }
}

void Heap::Detach(Object& object) noexcept {
  Peer& peer = *std::exchange(object.peer_, nullptr);
  if (observer_ != nullptr) observer_->OnUnbind(peer);
  // Scripts may keep the userdata of a lent object long after its end.
  if ((peer.flags & (Cell::kListed | Cell::kDead)) == Cell::kListed) {
    ClearUserValue(peer);
  }
  peer.object = nullptr;
  peer.flags |= Cell::kDead;
  if (object.count_ > 0) SlotTable::Unroot(peer);
  if (object.external_kilobytes_ != 0) {
    pacer_.AddExternal(-std::int64_t{object.external_kilobytes_});
  }
}

void Heap::ForEachObject(absl::FunctionRef<void(Peer&)> visit) const {
  peers_.ForEach([&](Slot& slot) {
    auto& peer = static_cast<Peer&>(slot);
    if (peer.object != nullptr) visit(peer);
  });
}

}  // namespace ahu::internal
