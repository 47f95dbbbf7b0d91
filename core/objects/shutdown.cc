// Ending the objects of a state that is closing. Lua's collector has stopped
// for good by then, so reachability is worked out here, from the C++ side.

#include <vector>

#include "absl/container/inlined_vector.h"
#include "ahu/core/detail/edge_list.h"
#include "ahu/core/objects/object_table.h"

namespace ahu::internal {
namespace {

// Destructors and finalizers may create objects whose own do the same. After
// this many generations the chain is cut.
constexpr int kMaxRoundsWithBirths = 64;

// Peers are not released during shutdown, so the pointers stay valid.
std::vector<ObjectRecord*> Snapshot(const ObjectTable& objects) {
  std::vector<ObjectRecord*> records;
  objects.ForEachObject(
      [&](ObjectRecord& record) { records.push_back(&record); });
  return records;
}

void ForEachTarget(const Object& carrier,
                   absl::FunctionRef<void(ObjectRecord&)> visit) {
  for (const EdgeList* list = Access::EdgesOf(carrier); list != nullptr;
       list = list->next()) {
    for (std::size_t position = 0; position < list->size(); ++position) {
      const Edge& edge = (*list)[position];
      if (edge.is_traced() && edge.target.get() != nullptr) {
        visit(*Access::RecordOf(*edge.target.get()));
      }
    }
  }
}

}  // namespace

void ObjectTable::RetainHeld() {
  records_.ForEach([](Slot& slot) {
    if (ObjectRecord* successor = static_cast<ObjectRecord&>(slot).successor)
      --successor->holds;
  });
  records_.ForEach([](Slot& slot) {
    auto& record = static_cast<ObjectRecord&>(slot);
    record.flags &= ~InstanceRecord::kAwaitsRelease;
    if (record.holds == 0) return;
    record.flags |= InstanceRecord::kAwaitsRelease;
    const Object* object = record.current_object();
    if (object == nullptr || object->is_lent()) return;
    record.retained = object;
    object->Retain();
  });
}

void ObjectTable::Sweep() {
  closing_ = true;
  while (SweepOnce()) {
  }
}

// Returns whether it ran any code that may have changed what is reachable.
bool ObjectTable::SweepOnce() {
  TracePending();
  const std::vector<ObjectRecord*> records = Snapshot(*this);
  bool changed = false;
  for (ObjectRecord* record : records) {
    changed = changed || (record->flags & InstanceRecord::kHasFinalizer) != 0;
    RunFinalizer(*record);
  }
  std::size_t deleted = 0;
  if (!changed) {
    for (ObjectRecord* record : records) {
      record->flags &= ~InstanceRecord::kMarked;
      record->marked_edges = 0;
    }
    for (ObjectRecord* record : records) MarkIfRetained(*record);
    // Newest first, as Lua finalizes. An object that a destructor lets go of
    // joins this round once no edge leads to it, so a chain takes one.
    std::vector<ObjectRecord*> doomed;
    doomed.reserve(2 * records.size());
    for (ObjectRecord* record : records) {
      if ((record->flags & InstanceRecord::kMarked) == 0)
        doomed.push_back(record);
    }
    unrooted_ = &doomed;
    while (!doomed.empty()) {
      // The last destructor may have retained something.
      while (rescues_ != nullptr) MarkIfRetained(DequeueRescue());
      ObjectRecord& record = *doomed.back();
      doomed.pop_back();
      if (record.object == nullptr || record.object->count_ > 0 ||
          record.marked_edges > 0 ||
          (record.flags & InstanceRecord::kHasFinalizer) != 0) {
        continue;
      }
      if ((record.flags & InstanceRecord::kMarked) != 0) {
        ForEachTarget(*record.object, [&](ObjectRecord& target) {
          if (--target.marked_edges == 0) doomed.push_back(&target);
        });
      }
      record.flags |= InstanceRecord::kDead;
      record.object->Delete();
      ++deleted;
    }
    unrooted_ = nullptr;
  }
  if (Snapshot(*this).size() + deleted > records.size() || changed) {
    if (++rounds_with_births_ >= kMaxRoundsWithBirths) RefuseBinding();
  }
  return changed || deleted > 0;
}

void ObjectTable::MarkIfRetained(ObjectRecord& record) {
  if (record.object != nullptr && record.object->count_ > 0) Mark(record);
}

void ObjectTable::NoteEdgeInSweep(const Object& carrier, const Object& target) {
  if (carrier.count_ == 0 &&
      (carrier.record_->flags & InstanceRecord::kMarked) == 0)
    return;
  ++target.record_->marked_edges;
  Mark(*target.record_);
}

// Marks `root`, and all that its Members reach.
void ObjectTable::Mark(ObjectRecord& root) {
  if ((root.flags & InstanceRecord::kMarked) != 0) return;
  root.flags |= InstanceRecord::kMarked;
  absl::InlinedVector<ObjectRecord*, 8> work = {&root};
  while (!work.empty()) {
    const Object& carrier = *work.back()->object;
    work.pop_back();
    ForEachTarget(carrier, [&](ObjectRecord& target) {
      if ((target.flags & InstanceRecord::kMarked) == 0)
        work.push_back(&target);
      target.flags |= InstanceRecord::kMarked;
      ++target.marked_edges;
    });
  }
}

void ObjectTable::UnbindAll() {
  const std::vector<ObjectRecord*> records = Snapshot(*this);
  for (ObjectRecord* record : records) Untrace(*record->object, false);
  for (ObjectRecord* record : records) Detach(*record->object);
  untraced_.clear();
  rescues_ = nullptr;
  held_ = nullptr;
  std::vector<Slot*> slots;
  records_.ForEach([&](Slot& slot) {
    // The last Hold gives back the slot of a held one.
    if ((static_cast<ObjectRecord&>(slot).flags &
         InstanceRecord::kAwaitsRelease) == 0) {
      slots.push_back(&slot);
    }
  });
  records_.Close();
  for (Slot* slot : slots) SlotTable::Release(*slot);
}

}  // namespace ahu::internal
