// Ending the objects of a state that is closing. Lua's collector has stopped
// for good by then, so reachability is worked out here, from the C++ side.

#include <vector>

#include "absl/container/inlined_vector.h"
#include "ahu/core/detail/edge_list.h"
#include "ahu/core/objects/keeping.h"
#include "ahu/core/objects/object_table.h"
#include "ahu/core/objects/parts.h"
#include "ahu/core/ptr.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// Destructors and finalizers may create objects whose own do the same. After
// this many generations the chain is cut.
constexpr int kMaxRoundsWithBirths = 64;

// A round of the sweep needs memory. After this many have had none,
// what is left is leaked.
constexpr int kMaxFailedRounds = 3;

// Peers are not released during shutdown, so the pointers stay valid.
std::vector<ObjectRecord*> Snapshot(const ObjectTable& objects) {
  std::vector<ObjectRecord*> records;
  objects.ForEachObject(
      [&](ObjectRecord& record) { records.push_back(&record); });
  return records;
}

// What its edges lead to, and its whole.
void ForEachTarget(const Object& owner,
                   absl::FunctionRef<void(ObjectRecord&)> visit) {
  for (const EdgeList* list = Access::EdgesOf(owner); list != nullptr;
       list = list->next()) {
    for (std::size_t position = 0; position < list->size(); ++position) {
      const Edge& edge = (*list)[position];
      const Object* target = edge.target.get();
      if (edge.is_traced() && target != nullptr && target->is_bound()) {
        visit(*Access::RecordOf(*target));
      }
    }
  }
  if (Access::RecordOf(owner)->whole_ref != 0) {
    visit(*Access::RecordOf(*Parts::WholeOf(owner)));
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
    if (object == nullptr) return;
    object = &Parts::Outermost(*object);
    if (object->is_lent() || !Parts::IsOwned(*object)) return;
    record.retained = object;
    object->Retain();
  });
}

void ObjectTable::Sweep() {
  closing_ = true;
  for (int failed = 0; failed < kMaxFailedRounds;) {
    const auto try_again = [&](const absl::Status&) {
      unrooted_ = nullptr;
      ForEachObject([](ObjectRecord& record) {
        if (record.object->is_related())
          record.object->relations_->awaits_keepers = false;
      });
      ++failed;
      return true;
    };
    if (!Catch([&] { return SweepOnce(); }, try_again)) return;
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
    const auto may_end = [&](const ObjectRecord& record) {
      // The last destructor may have retained something.
      while (rescues_ != nullptr) MarkIfRetained(DequeueRescue());
      return record.object != nullptr && record.object->count_ == 0 &&
             !record.object->is_lent() && record.marked_edges == 0 &&
             (record.flags & InstanceRecord::kHasFinalizer) == 0;
    };
    const auto end = [&](ObjectRecord& record) {
      if ((record.flags & InstanceRecord::kMarked) != 0) {
        ForEachTarget(*record.object, [&](ObjectRecord& target) {
          if (--target.marked_edges == 0) doomed.push_back(&target);
        });
      }
      record.flags |= InstanceRecord::kDead;
      record.object->Delete();
      ++deleted;
    };
    unrooted_ = &doomed;
    while (!doomed.empty()) {
      ObjectRecord& record = *doomed.back();
      doomed.pop_back();
      if (record.object != nullptr && record.object->is_related()) {
        Keeping::EndInOrder(record, may_end, end);
      } else if (may_end(record)) {
        end(record);
      }
    }
    unrooted_ = nullptr;
  }
  if (Snapshot(*this).size() + deleted > records.size() || changed) {
    if (++rounds_with_births_ >= kMaxRoundsWithBirths) RefuseBinding();
  }
  return changed || deleted > 0;
}

void ObjectTable::MarkIfRetained(ObjectRecord& record) {
  if (record.is_owned_by_cpp()) Mark(record);
}

void ObjectTable::NoteEdgeInSweep(const Object& owner, const Object& target) {
  if (!owner.record_->is_owned_by_cpp() &&
      (owner.record_->flags & InstanceRecord::kMarked) == 0)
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
    const Object& owner = *work.back()->object;
    work.pop_back();
    ForEachTarget(owner, [&](ObjectRecord& target) {
      if ((target.flags & InstanceRecord::kMarked) == 0)
        work.push_back(&target);
      target.flags |= InstanceRecord::kMarked;
      ++target.marked_edges;
    });
  }
}

// With no memory for its lists, it leaks what it would have put in them.
void ObjectTable::UnbindAll() {
  const auto add = [](auto& list, auto* item) {
    const auto attempt = [&] { return list.emplace_back(item), true; };
    const auto failed = [](const absl::Status&) { return false; };
    return Catch(attempt, failed) || Catch(attempt, failed);
  };
  ForEachObject([&](ObjectRecord& record) {
    Untrace(*record.object, false);
    Unjoin(record);
  });
  // A part that could not be joined may have had the last count on its whole.
  std::vector<Ptr<Object>> wholes;
  ForEachObject([&](ObjectRecord& record) {
    Object* whole = &Parts::Outermost(*record.object);
    if (record.object->is_lent() && Parts::IsOwned(*whole) &&
        !add(wholes, whole)) {
      whole->Retain();
    }
  });
  ForEachObject([&](ObjectRecord& record) {
    Object& object = *record.object;
    Detach(object);
    if (object.is_lent()) Parts::PassOnCount(object);
  });
  untraced_.clear();
  rescues_ = nullptr;
  held_ = nullptr;
  std::vector<Slot*> slots;
  records_.ForEach([&](Slot& slot) {
    // The last Hold gives back the slot of a held one.
    if ((static_cast<ObjectRecord&>(slot).flags &
         InstanceRecord::kAwaitsRelease) == 0) {
      add(slots, &slot);
    }
  });
  records_.Close();
  for (Slot* slot : slots) SlotTable::Release(*slot);
}

}  // namespace ahu::internal
