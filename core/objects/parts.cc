#include "ahu/core/objects/parts.h"

#include <cstdint>
#include <memory>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/container/inlined_vector.h"
#include "ahu/core/detail/edge_list.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/core/objects/hold.h"
#include "ahu/core/objects/keeping.h"
#include "ahu/core/objects/object_table.h"
#include "ahu/core/objects/stand_in.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

Relations& Parts::Relate(Object& object) {
  if (!object.is_related()) {
    auto relations = std::make_unique<Relations>();
    relations->next_in_queue = object.next_in_queue_;
    relations->self = WeakHandle(&object);
    object.relations_ = relations.release();
    object.flags_ |= Object::kRelated;
  }
  return *object.relations_;
}

bool Parts::IsWithin(const Object& object, const Object& whole) {
  const Object* around = &object;
  while (around != nullptr && around != &whole) around = WholeOf(*around);
  return around != nullptr;
}

bool Parts::Contains(const Object& object, const void* address) {
  return LiesIn(address, object.AhuIdentity().address, object.AhuSize());
}

bool Parts::IsInPtr(const Object& object) {
  if (object.weak_block_ == nullptr) return false;
  int others = object.weak_block_->root_edges;
  for (const Object* part = object.relations_->first_part; part != nullptr;
       part = part->relations_->next_part) {
    others += part->relations_->retains_whole ? 1 : 0;
  }
  return object.count_ > others;
}

bool Parts::IsEnding(const Object& object) {
  const Object* around = &object;
  while (around != nullptr &&
         !(around->is_related() && around->relations_->endings > 0)) {
    around = WholeOf(*around);
  }
  return around != nullptr;
}

bool Parts::IsUnclaimed(const Object& object) {
  if (!object.is_lent()) return false;
  const Relations& relations = *object.relations_;
  return relations.whole == nullptr ||
         (relations.was_ended && !relations.is_embedded);
}

void Parts::ForEach(Object& whole, absl::FunctionRef<void(Object&)> visit) {
  if (!whole.is_related()) return visit(whole);
  for (Object* object = &whole;;) {
    visit(*object);
    Object* next = object->relations_->first_part;
    for (; next == nullptr; object = object->relations_->whole) {
      if (object == &whole) return;
      next = object->relations_->next_part;
    }
    object = next;
  }
}

void Parts::ForEachDetachable(Object& whole,
                              absl::FunctionRef<void(Object&)> visit) {
  if (!whole.is_related()) return;
  for (Object* part = whole.relations_->first_part; part != nullptr;
       part = part->relations_->next_part) {
    if (!part->relations_->is_embedded) visit(*part);
  }
}

void Parts::Lend(Object& object, Object* whole) {
  if (object.is_dying()) return;
  Relations& relations = Relate(object);
  if (whole == nullptr ? relations.is_embedded : IsWithin(*whole, object)) {
    whole = relations.whole;
  }
  if (whole != nullptr) Relate(*whole);
  relations.was_ended = false;
  const bool had_lenders = std::exchange(relations.takes_lenders, false);
  if (object.is_lent() && whole == relations.whole && !had_lenders) return;
  relations.lenders.clear();
  object.flags_ |= Object::kLent;
  Move(object, whole);
}

void Parts::Embed(Object& part, Object& whole, bool counted) {
  Relations& relations = Relate(part);
  Relate(whole);
  if (counted) {
    part.flags_ |= Object::kLent;
    part.Release();
  }
  if (relations.whole == nullptr) Lend(part, &whole);
  relations.is_embedded = relations.whole != nullptr;
}

void Parts::Disown(Object& object) {
  Lend(object, nullptr);
  if (WholeOf(object) != nullptr) return;
  object.flags_ &= ~Object::kLent;
  if (object.is_bound())
    ObjectTable::Of(*object.record_).Unroot(*object.record_);
}

// A loop, not recursion: parts may nest to any depth.
void Parts::PassOnCount(Object& part) noexcept {
  for (Object* object = &part;;) {
    Relations& relations = *object->relations_;
    Object* whole = relations.whole;
    if (whole == nullptr) return;
    const ObjectRecord* record = object->record_;
    const bool wanted =
        (relations.retains_whole || IsOwned(*whole)) &&
        (object->count_ > 0 || (record != nullptr && record->whole_ref == 0));
    if (std::exchange(relations.retains_whole, wanted) == wanted) return;
    if (!whole->is_lent()) return wanted ? whole->Retain() : whole->Release();
    whole->count_ += wanted ? 1 : -1;
    if (whole->is_bound() && !whole->is_dying()) {
      ObjectTable& objects = ObjectTable::Of(*whole->record_);
      wanted ? objects.Root(*whole->record_) : objects.Unroot(*whole->record_);
    }
    object = whole;
  }
}

void Parts::CollectCounts(Object& whole) noexcept {
  for (Object* part = whole.relations_->first_part; part != nullptr;
       part = part->relations_->next_part) {
    PassOnCount(*part);
  }
}

void Parts::Move(Object& part, Object* whole) {
  Relations& relations = *part.relations_;
  Object* const former = relations.whole;
  Object& former_outermost = Outermost(part);
  const bool is_pointed_at =
      part.count_ > 0 || relations.first_part != nullptr ||
      (part.weak_block_ != nullptr && part.weak_block_->refs > 1);
  const bool was_retained = part.count_ > 0;

  if (part.is_bound()) ObjectTable::Of(*part.record_).Unjoin(*part.record_);
  // The former whole is let go of last, since that may delete it.
  const absl::Cleanup release =
      [former, retained = std::exchange(relations.retains_whole, false)] {
        if (retained) former->Release();
      };
  Relink(part, whole);
  if (part.is_bound()) ObjectTable::Of(*part.record_).Root(*part.record_);
  PassOnCount(part);
  CollectCounts(part);
  UpdateRecords(part);

  // An edge within one whole does not retain, and all others do.
  Object& outermost = Outermost(part);
  if (&outermost != &former_outermost) {
    ReconsiderEdges(was_retained ? outermost : part, outermost);
    if (former != nullptr && is_pointed_at && !former_outermost.is_bound()) {
      ReconsiderEdges(former_outermost, former_outermost);
    }
  }
  ObjectTable::OnMove(part);
}

void Parts::Relink(Object& part, Object* whole) noexcept {
  Relations& links = *part.relations_;
  if (links.next_part != nullptr) {
    links.next_part->relations_->previous_part = links.previous_part;
  }
  if (links.previous_part != nullptr) {
    links.previous_part->relations_->next_part = links.next_part;
  } else if (links.whole != nullptr) {
    links.whole->relations_->first_part = links.next_part;
  }
  links.whole = whole;
  links.previous_part = nullptr;
  links.next_part = whole == nullptr
                        ? nullptr
                        : std::exchange(whole->relations_->first_part, &part);
  if (links.next_part != nullptr) {
    links.next_part->relations_->previous_part = &part;
  }
}

// Every count that this drops was on `outermost`, which must not be deleted for
// it: its constructor may be running, after a plain `new`.
void Parts::ReconsiderEdges(Object& within, Object& outermost) {
  const bool could_be_deleted = !outermost.is_bound() && !outermost.is_lent();
  if (could_be_deleted && outermost.count_ > 0) {
    ++outermost.count_;
    ForEach(within, EdgeList::Reconsider);
    --outermost.count_;
  } else {
    ForEach(within, EdgeList::Reconsider);
  }
}

void Parts::End(Object& object) {
  Keeping::StrandKeepersOutside(object);
  if (!object.is_lent()) return object.Destroy();
  const Hold hold(Outermost(object));
  Withdraw(object, /*keep_functions=*/true);
  object.relations_->was_ended = true;
  const WeakHandle alive = object.relations_->self;
  RetireStandIns(object);
  if (alive.has_ended() || !object.is_lent()) return;
  ObjectTable::OnMove(object);
  ObjectTable::TraceAround(object);
}

// For those among a withdrawn object and its parts.
void Parts::RetireStandIns(Object& object) noexcept {
  // Parts come before their wholes in the queue, so no deletion nests.
  Object* queue = nullptr;
  ForEach(object, [&](Object& part) {
    StandIn* stand_in = StandIn::Of(&part);
    if (stand_in == nullptr) return;
    stand_in->OnRetire();
    ++part.count_;
    part.flags_ |= Object::kDestroyed;
    part.NextInQueue() = std::exchange(queue, &part);
  });
  for (Object* part = queue; part != nullptr; part = part->NextInQueue()) {
    Object* whole = part->relations_->whole;
    Relink(*part, nullptr);
    part->flags_ &= ~Object::kLent;
    part->relations_->is_embedded = false;
    if (std::exchange(part->relations_->retains_whole, false)) whole->Release();
  }
  while (queue != nullptr)
    std::exchange(queue, queue->NextInQueue())->Release();
}

// Takes a lent object and its parts out of Lua. Deletes nothing, since each
// whole that it lets go of is lent, or is held by the caller.
void Parts::Withdraw(Object& object, bool keep_functions) {
  ForEach(object, [&](Object& part) {
    if (!part.is_bound()) return;
    ObjectTable& objects = ObjectTable::Of(*part.record_);
    objects.Untrace(part, keep_functions);
    objects.Unjoin(*part.record_);
  });
  ForEach(object, [](Object& part) {
    if ((part.flags_ & Object::kDestroyed) == 0) part.flags_ &= ~Object::kEnded;
    part.relations_->is_stranded = false;
    if (part.is_bound()) ObjectTable::Of(*part.record_).Detach(part);
    PassOnCount(part);
  });
}

void Parts::MarkEnded(Object& whole) noexcept {
  whole.flags_ |= Object::kEnded;
  ForEach(whole, [](Object& object) {
    if (object.is_bound()) object.record_->flags |= InstanceRecord::kDead;
    if (StandIn* stand_in = StandIn::Of(&object)) stand_in->OnEnd();
  });
}

void Parts::ClearEdges(Object& whole) {
  const WeakHandle alive =
      whole.is_related() ? whole.relations_->self : WeakHandle();
  // One round is enough, unless there is no memory for the list.
  for (bool is_done = false; !is_done && !alive.has_ended();) {
    // Letting go of these may delete anything, so it comes last.
    absl::InlinedVector<EdgeList::Edges, 2> cleared;
    const auto clear = [&](Object& object) {
      const EdgeList* kept =
          object.is_related() ? object.relations_->kept.get() : nullptr;
      for (EdgeList* list = object.edges_; list != nullptr;
           list = list->next_) {
        if (list != kept && list->size() > 0) {
          cleared.emplace_back();
          cleared.back() = list->TakeAll();
        }
      }
    };
    is_done = Catch([&] { return ForEach(whole, clear), true; },
                    [](const absl::Status&) { return false; });
  }
}

void Parts::UpdateRecords(Object& whole) noexcept {
  ForEach(whole, UpdateRecord);
}

void Parts::UpdateRecord(Object& object) noexcept {
  if (!object.is_bound()) return;
  const Object& outermost = Outermost(object);
  std::uint64_t& flags = object.record_->flags;
  flags &= ~InstanceRecord::kHasLenders;
  if (outermost.is_related() && outermost.relations_->takes_lenders) {
    flags |= InstanceRecord::kHasLenders;
  }
  if (object.HasEnded()) {
    flags |= InstanceRecord::kDead;
  } else if ((object.flags_ & Object::kDestroyed) == 0 &&
             !outermost.is_dying()) {
    flags &= ~InstanceRecord::kDead;
  }
}

void Parts::OnDestruct(Object& object) noexcept {
  Relations& relations = *object.relations_;
  // Those that it has not destructed stand alone, and are over for scripts.
  while (Object* part = relations.first_part) {
    Keeping::StrandKeepersOutside(*part);
    Withdraw(*part, /*keep_functions=*/false);
    part->relations_->is_embedded = false;
    part->relations_->retains_whole = false;
    Relink(*part, nullptr);
    ForEach(*part, EdgeList::Reconsider);
    RetireStandIns(*part);
  }
  if (object.is_bound())
    ObjectTable::Of(*object.record_).Unjoin(*object.record_);
  Object* whole = relations.whole;
  Relink(object, nullptr);
  if (std::exchange(relations.retains_whole, false)) whole->Release();
}

}  // namespace ahu::internal
