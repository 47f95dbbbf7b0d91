// Ending the objects of a state that is closing. Lua's collector has stopped
// for good by then, so reachability is worked out here, from the C++ side.

#include <vector>

#include "absl/container/inlined_vector.h"
#include "ahu/core/edge_list.h"
#include "ahu/core/heap.h"

namespace ahu::internal {
namespace {

// Destructors and finalizers may create objects whose own do the same. After
// this many generations the chain is cut.
constexpr int kMaxRoundsWithBirths = 64;

// Peers are not released during shutdown, so the pointers stay valid.
std::vector<Peer*> Snapshot(const Heap& heap) {
  std::vector<Peer*> peers;
  heap.ForEachObject([&](Peer& peer) { peers.push_back(&peer); });
  return peers;
}

void ForEachTarget(const Object& carrier,
                   absl::FunctionRef<void(Peer&)> visit) {
  for (const EdgeList* list = Access::EdgesOf(carrier); list != nullptr;
       list = list->next()) {
    for (std::size_t position = 0; position < list->size(); ++position) {
      const Edge& edge = (*list)[position];
      if (edge.is_traced() && edge.target.get() != nullptr) {
        visit(*Access::PeerOf(*edge.target.get()));
      }
    }
  }
}

}  // namespace

void Heap::RetainHeld() {
  peers_.ForEach([](Slot& slot) {
    if (Peer* successor = static_cast<Peer&>(slot).successor)
      --successor->holds;
  });
  peers_.ForEach([](Slot& slot) {
    auto& peer = static_cast<Peer&>(slot);
    peer.flags &= ~Cell::kAwaitsRelease;
    if (peer.holds == 0) return;
    peer.flags |= Cell::kAwaitsRelease;
    const Object* object = peer.current_object();
    if (object == nullptr || object->is_lent()) return;
    peer.retained = object;
    object->Retain();
  });
}

void Heap::Sweep() {
  closing_ = true;
  while (SweepOnce()) {
  }
}

// Returns whether it ran any code that may have changed what is reachable.
bool Heap::SweepOnce() {
  TracePending();
  const std::vector<Peer*> peers = Snapshot(*this);
  bool changed = false;
  for (Peer* peer : peers) {
    changed = changed || (peer->flags & Cell::kHasFinalizer) != 0;
    RunFinalizer(*peer);
  }
  std::size_t deleted = 0;
  if (!changed) {
    for (Peer* peer : peers) {
      peer->flags &= ~Cell::kMarked;
      peer->marked_edges = 0;
    }
    for (Peer* peer : peers) MarkIfRetained(*peer);
    // Newest first, as Lua finalizes. An object that a destructor lets go of
    // joins this round once no edge leads to it, so a chain takes one.
    std::vector<Peer*> doomed;
    doomed.reserve(2 * peers.size());
    for (Peer* peer : peers) {
      if ((peer->flags & Cell::kMarked) == 0) doomed.push_back(peer);
    }
    unrooted_ = &doomed;
    while (!doomed.empty()) {
      // The last destructor may have retained something.
      while (rescues_ != nullptr) MarkIfRetained(DequeueRescue());
      Peer& peer = *doomed.back();
      doomed.pop_back();
      if (peer.object == nullptr || peer.object->count_ > 0 ||
          peer.marked_edges > 0 || (peer.flags & Cell::kHasFinalizer) != 0) {
        continue;
      }
      if ((peer.flags & Cell::kMarked) != 0) {
        ForEachTarget(*peer.object, [&](Peer& target) {
          if (--target.marked_edges == 0) doomed.push_back(&target);
        });
      }
      peer.flags |= Cell::kDead;
      peer.object->Delete();
      ++deleted;
    }
    unrooted_ = nullptr;
  }
  if (Snapshot(*this).size() + deleted > peers.size() || changed) {
    if (++rounds_with_births_ >= kMaxRoundsWithBirths) RefuseBinding();
  }
  return changed || deleted > 0;
}

void Heap::MarkIfRetained(Peer& peer) {
  if (peer.object != nullptr && peer.object->count_ > 0) Mark(peer);
}

void Heap::NoteEdgeInSweep(const Object& carrier, const Object& target) {
  if (carrier.count_ == 0 && (carrier.peer_->flags & Cell::kMarked) == 0)
    return;
  ++target.peer_->marked_edges;
  Mark(*target.peer_);
}

// Marks `root`, and all that its Members reach.
void Heap::Mark(Peer& root) {
  if ((root.flags & Cell::kMarked) != 0) return;
  root.flags |= Cell::kMarked;
  absl::InlinedVector<Peer*, 8> work = {&root};
  while (!work.empty()) {
    const Object& carrier = *work.back()->object;
    work.pop_back();
    ForEachTarget(carrier, [&](Peer& target) {
      if ((target.flags & Cell::kMarked) == 0) work.push_back(&target);
      target.flags |= Cell::kMarked;
      ++target.marked_edges;
    });
  }
}

void Heap::UnbindAll() {
  const std::vector<Peer*> peers = Snapshot(*this);
  for (Peer* peer : peers) Untrace(*peer->object, false);
  for (Peer* peer : peers) Detach(*peer->object);
  untraced_.clear();
  rescues_ = nullptr;
  held_ = nullptr;
  std::vector<Slot*> slots;
  peers_.ForEach([&](Slot& slot) {
    // The last Hold gives back the slot of a held one.
    if ((static_cast<Peer&>(slot).flags & Cell::kAwaitsRelease) == 0) {
      slots.push_back(&slot);
    }
  });
  peers_.Close();
  for (Slot* slot : slots) SlotTable::Release(*slot);
}

}  // namespace ahu::internal
