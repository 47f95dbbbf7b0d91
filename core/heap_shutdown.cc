// Ending the objects of a state that is closing. Lua's collector has stopped
// for good by then, so reachability is worked out here, from the C++ side.

#include <vector>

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

}  // namespace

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
    Mark(peers);
    // Newest first, as Lua finalizes. An object that a destructor lets go of
    // joins this round if no edge leads to it, so a chain of Ptrs takes one.
    std::vector<Peer*> doomed;
    doomed.reserve(2 * peers.size());
    for (Peer* peer : peers) {
      if ((peer->flags & Cell::kMarked) == 0) doomed.push_back(peer);
    }
    unrooted_ = &doomed;
    while (!doomed.empty()) {
      Peer& peer = *doomed.back();
      doomed.pop_back();
      if (peer.object == nullptr || peer.object->count_ > 0 ||
          (peer.flags & Cell::kEdgeTarget) != 0) {
        continue;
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

void Heap::Mark(const std::vector<Peer*>& peers) {
  std::vector<Peer*> work;
  for (Peer* peer : peers) {
    peer->flags &= ~(Cell::kMarked | Cell::kEdgeTarget);
    if (peer->object != nullptr && peer->object->count_ > 0) {
      peer->flags |= Cell::kMarked;
      work.push_back(peer);
    }
  }
  while (!work.empty()) {
    const Object& carrier = *work.back()->object;
    work.pop_back();
    for (const EdgeList* list = carrier.edges_; list != nullptr;
         list = list->next()) {
      for (const Edge& edge : list->edges_) {
        if (!edge.is_traced() || edge.target.get() == nullptr) continue;
        Peer& target = *edge.target.get()->peer_;
        if ((target.flags & Cell::kMarked) == 0) work.push_back(&target);
        target.flags |= Cell::kMarked | Cell::kEdgeTarget;
      }
    }
  }
}

void Heap::UnbindAll() {
  const std::vector<Peer*> peers = Snapshot(*this);
  for (Peer* peer : peers) Untrace(*peer->object, false);
  for (Peer* peer : peers) Detach(*peer->object);
  untraced_.clear();
  rescues_ = nullptr;
  std::vector<Slot*> slots;
  peers_.ForEach([&](Slot& slot) { slots.push_back(&slot); });
  peers_.Close();
  for (Slot* slot : slots) SlotTable::Release(*slot);
}

}  // namespace ahu::internal
