#include "ahu/core/objects/lenders.h"

#include <algorithm>
#include <cstddef>
#include <vector>

#include "ahu/core/objects/parts.h"

namespace ahu::internal {

namespace {

// An object with more is shared, and a call on it must not keep them all. The
// first three stay, and the latest.
constexpr std::size_t kMaxLenders = 4;
// A walk along a list makes a chain of lenders of any length.
constexpr std::size_t kMaxVisited = 16;

void Remember(std::vector<WeakHandle>& lenders, const Object& lender) {
  std::erase_if(lenders, [](const WeakHandle& old) { return old.has_ended(); });
  if (std::ranges::count(lenders, &lender, &WeakHandle::get) != 0) return;
  if (lenders.size() == kMaxLenders) lenders.pop_back();
  lenders.emplace_back(&lender);
}

}  // namespace

bool Lenders::AreTakenBy(const Object& object) {
  return object.is_related() && object.relations_->takes_lenders;
}

void Lenders::Add(Object& object, const Object* lender) {
  if (!AreTakenBy(object)) {
    Parts::Lend(object, nullptr);
    object.relations_->takes_lenders = true;
    Parts::UpdateRecords(object);
  }
  if (lender == nullptr || Parts::IsWithin(*lender, object)) return;
  std::vector<WeakHandle>& lenders = object.relations_->lenders;
  // The lender's own owner is remembered too, in case the chain to it is long
  // or gets broken.
  if (const Object& around = Parts::Outermost(*lender); AreTakenBy(around)) {
    const Owners owners = OwnersOf(around);
    if (!owners.empty()) Remember(lenders, *owners.front());
  }
  Remember(lenders, *lender);
}

Lenders::Owners Lenders::OwnersOf(const Object& object) {
  Owners owners;
  absl::InlinedVector<const Object*, kMaxVisited> chain = {&object};
  for (std::size_t next = 0; next < chain.size(); ++next) {
    for (const WeakHandle& lender : chain[next]->relations_->lenders) {
      if (lender.get() == nullptr) continue;
      const Object* around = &Parts::Outermost(*lender.get());
      if (!around->is_lent()) {
        if (std::ranges::count(owners, around) == 0) owners.push_back(around);
      } else if (chain.size() < kMaxVisited &&
                 std::ranges::count(chain, around) == 0) {
        chain.push_back(around);
      }
    }
  }
  return owners;
}

}  // namespace ahu::internal
