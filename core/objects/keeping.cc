#include "ahu/core/objects/keeping.h"

#include <algorithm>
#include <cstdint>
#include <memory>
#include <unordered_set>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/container/inlined_vector.h"
#include "ahu/core/detail/edge_list.h"
#include "ahu/core/objects/parts.h"
#include "ahu/core/objects/stand_in.h"

namespace ahu::internal {

namespace {

// An edge's address is its slot. This is its serial until its call has ended.
constexpr std::uint32_t kUnsettled = 1;

}  // namespace

void Keeping::Keep(Object& keeper, Object& kept, const void* slot) {
  Relations& relations = Parts::Relate(keeper);
  if (relations.kept == nullptr) {
    relations.kept = std::make_unique<EdgeList>(&keeper);
  }
  const WeakHandle target = Parts::Relate(kept).self;
  const WeakHandle owner = relations.self;
  ++kept.relations_->keepers[&keeper];
  // A finalizer may end either of them meanwhile, if it is lent.
  absl::Cleanup undo = [&] { Forget(keeper, target.get()); };
  relations.kept->Insert(static_cast<std::size_t>(-1), &kept, slot,
                         slot == nullptr ? 0 : kUnsettled);
  if (owner.get() != nullptr) std::move(undo).Cancel();
}

void Keeping::KeepAlso(Object& keeper, Object& kept, const void* slot) {
  Keep(keeper, kept, slot);
  if (slot != nullptr) Settle(keeper, true, slot, false);
}

void Keeping::Settle(Object& keeper, bool added, const void* slot,
                     bool succeeded) {
  if (!keeper.is_related() || keeper.relations_->kept == nullptr) return;
  EdgeList& edges = *keeper.relations_->kept;
  std::size_t position = edges.size();
  // Calls nest, so the last unsettled edge of the slot is this call's.
  while (added && position > 0) {
    Edge& edge = edges.edges_[--position];
    if (edge.address == slot && std::exchange(edge.serial, 0) == kUnsettled) {
      break;
    }
  }
  const WeakHandle alive = keeper.relations_->self;
  while (succeeded && position-- > 0 && alive.get() != nullptr) {
    if (position < edges.size() && edges[position].address == slot &&
        edges[position].serial != kUnsettled) {
      Erase(keeper, position);
    }
  }
}

// The position of the last edge to `kept` that has no slot.
std::optional<std::size_t> Keeping::Find(const Object& keeper,
                                         const Object* kept) {
  if (!keeper.is_related() || keeper.relations_->kept == nullptr)
    return std::nullopt;
  const EdgeList& edges = *keeper.relations_->kept;
  for (std::size_t position = edges.size(); position-- > 0;) {
    if (edges[position].target.get() == kept &&
        edges[position].address == nullptr)
      return position;
  }
  return std::nullopt;
}

bool Keeping::Keeps(const Object& keeper, const Object& kept) {
  return kept.is_related() &&
         kept.relations_->keepers.contains(const_cast<Object*>(&keeper)) &&
         Find(keeper, &kept).has_value();
}

void Keeping::SetLeaving(Object& kept, const Object* keeper) {
  if (!kept.is_related()) return;
  kept.relations_->leaving =
      keeper != nullptr && Find(*keeper, &kept).has_value() ? keeper : nullptr;
}

void Keeping::Release(Object& keeper, const Object* kept) {
  if (const auto position = Find(keeper, kept)) Erase(keeper, *position);
}

std::vector<Object*> Keeping::KeepersOf(Object& whole, const Object* leaving) {
  std::vector<Object*> found;
  std::unordered_set<Object*> seen;
  const auto add_keepers = [&](Object& kept) {
    if (!kept.is_related()) return;
    for (const auto& [keeper, edges] : kept.relations_->keepers) {
      if ((&kept == &whole && keeper == leaving && edges == 1 &&
           Find(*keeper, &kept).has_value()) ||
          Parts::IsWithin(*keeper, whole) || seen.contains(keeper)) {
        continue;
      }
      Parts::ForEach(*keeper, [&](Object& part) {
        if (seen.insert(&part).second) found.push_back(&part);
      });
    }
  };
  Parts::ForEach(whole, add_keepers);
  for (std::size_t next = 0; next < found.size(); ++next)
    add_keepers(*found[next]);
  return found;
}

bool Keeping::IsNeeded(Object& whole) {
  return !std::ranges::all_of(KeepersOf(whole, nullptr), [](Object* keeper) {
    const StandIn* handle = StandIn::Of(keeper);
    return handle != nullptr && handle->IsIdleHandle();
  });
}

std::vector<Keeping::Kept> Keeping::KeptBy(const Object& keeper) {
  std::vector<Kept> kept;
  if (!keeper.is_related() || keeper.relations_->kept == nullptr) return kept;
  for (const Edge& edge : keeper.relations_->kept->edges_) {
    kept.push_back({edge.target, edge.address});
  }
  return kept;
}

std::vector<Object*> Keeping::DirectKeepersOf(const Object& kept) {
  std::vector<Object*> keepers;
  if (!kept.is_related()) return keepers;
  for (const auto& [keeper, edges] : kept.relations_->keepers)
    keepers.push_back(keeper);
  return keepers;
}

void Keeping::ReleaseAll(Object& keeper) noexcept {
  const std::unique_ptr<EdgeList> edges = std::move(keeper.relations_->kept);
  for (std::size_t position = 0; edges != nullptr && position < edges->size();
       ++position) {
    Forget(keeper, (*edges)[position].target.get());
  }
}

void Keeping::Erase(Object& keeper, std::size_t position) {
  EdgeList& edges = *keeper.relations_->kept;
  Forget(keeper, edges[position].target.get());
  edges.Erase(position);
}

void Keeping::Forget(Object& keeper, Object* kept) noexcept {
  if (kept == nullptr) return;
  auto& keepers = kept->relations_->keepers;
  const auto found = keepers.find(&keeper);
  if (found != keepers.end() && --found->second == 0) keepers.erase(found);
}

void Keeping::StrandKeepers(Object& kept) noexcept {
  Strand(kept, &kept);
  // They find no target in their edges from now on, so cannot take themselves
  // off the list.
  kept.relations_->keepers.clear();
}

void Keeping::StrandKeepersOutside(Object& whole) noexcept {
  if (!whole.is_related()) return;
  Parts::ForEach(whole, [&](Object& kept) { Strand(kept, &whole); });
}

void Keeping::StrandHandles(Object& whole) noexcept {
  if (!whole.is_related()) return;
  Parts::ForEach(whole, [&](Object& kept) { Strand(kept, &whole, true); });
}

// A queue, not recursion: a chain of keepers may be of any length.
void Keeping::Strand(Object& kept, const Object* spared,
                     bool from_handles) noexcept {
  Object* queue = nullptr;
  const auto add_keepers = [&](Object& object) {
    for (const auto& [keeper, edges] : object.relations_->keepers) {
      const StandIn* handle = StandIn::Of(keeper);
      if (from_handles && (handle == nullptr || handle->pointee() != &object)) {
        continue;
      }
      if (keeper->relations_->is_stranded ||
          (keeper == object.relations_->leaving && edges == 1) ||
          Parts::IsWithin(*keeper, *spared)) {
        continue;
      }
      keeper->relations_->is_stranded = true;
      keeper->relations_->next_stranded = std::exchange(queue, keeper);
    }
  };
  add_keepers(kept);
  from_handles = false;
  while (queue != nullptr) {
    Object& keeper = *std::exchange(queue, queue->relations_->next_stranded);
    Parts::MarkEnded(keeper);
    Parts::ForEach(keeper, add_keepers);
  }
}

// Visits the outermost whole of each keeper of `whole` and its parts, unless it
// is waiting for this one, or on its way out.
void Keeping::ForEachKeepingWhole(Object& whole,
                                  absl::FunctionRef<void(Object&)> visit) {
  Parts::ForEach(whole, [&](Object& kept) {
    for (const auto& [keeper, edges] : kept.relations_->keepers) {
      Object& outermost = Parts::Outermost(*keeper);
      if (!outermost.relations_->awaits_keepers && !outermost.is_dying()) {
        visit(outermost);
      }
    }
  });
}

// Depth first. A whole is on `work` once to find its keepers, and stays there,
// marked as awaiting them, to be ended after them. A keeper that is marked
// already closes a cycle, and is not waited for.
void Keeping::EndInOrder(ObjectRecord& first,
                         absl::FunctionRef<bool(ObjectRecord&)> may_end,
                         absl::FunctionRef<void(ObjectRecord&)> end) {
  struct Step {
    ObjectRecord* record;
    bool has_waited;
  };
  absl::InlinedVector<Step, 16> work = {{&first, false}};
  while (!work.empty()) {
    ObjectRecord* const record = work.back().record;
    const bool has_waited = work.back().has_waited;
    work.pop_back();
    if (record->object == nullptr ||
        (!has_waited && record->object->relations_->awaits_keepers)) {
      continue;
    }
    const bool may = may_end(*record);
    Object* whole = record->object;
    if (whole == nullptr) continue;
    whole->relations_->awaits_keepers = false;
    if (!may || whole->is_lent()) continue;

    bool is_kept = false;
    ForEachKeepingWhole(*whole, [&](Object& keeper) {
      if (&keeper == whole) return;
      if (!std::exchange(is_kept, true) && !has_waited) {
        work.push_back({record, true});
        whole->relations_->awaits_keepers = true;
      }
      if (!has_waited && keeper.is_bound() &&
          keeper.record_->page->store == record->page->store) {
        work.push_back({keeper.record_, false});
      }
    });
    if (!is_kept) end(*record);
  }
}

}  // namespace ahu::internal
