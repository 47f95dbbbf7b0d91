#include "ahu/binding/ownership/claim_external.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "ahu/binding/externals/external_index.h"
#include "ahu/binding/ownership/claim.h"
#include "ahu/binding/ownership/handover.h"
#include "ahu/binding/ownership/policy_call.h"
#include "ahu/binding/ownership/value_whole.h"
#include "ahu/binding/support/raise.h"
#include "ahu/core/objects/keeping.h"
#include "ahu/core/objects/parts.h"
#include "ahu/refs/store/collector_pause.h"

namespace ahu::internal {

namespace {

using Found = ExternalIndex::Found;

absl::Status Refusal(const ExternalPointer& pointer, std::string_view before,
                     std::string_view after) {
  return absl::FailedPreconditionError(
      absl::StrCat(Piece(before), ShortName(*pointer.type), Piece(after)));
}

Claimed Counted(External& external) { return {&external, &external}; }

Ptr<External> StandInFrom(ExternalIndex& index, const Found& found) {
  if (found.object != nullptr) return External::Of(found.object);
  return index.Add(*found.type, found.address);
}

// The class itself, or the nearest base, that has said Class::HeldBy().
const BoundClass* ClassWithHolder(const BoundClass& type) {
  if (type.hold_new != nullptr) return &type;
  for (std::size_t position = 0; position < type.bases.size(); ++position) {
    if (const BoundClass* found = ClassWithHolder(type.base(position)))
      return found;
  }
  return nullptr;
}

// Null if the class has no holder.
OwnerPtr PutInHolder(const BoundClass& type, void* address) {
  const BoundClass* holding = ClassWithHolder(type);
  if (holding == nullptr) return nullptr;
  return holding->hold_new(
      Upcast(address, *type.descriptor, *holding->descriptor));
}

// A class that has shared_from_this() counts on being in a shared_ptr.
void TakeNew(External& external, const BoundClass& type, OwnerPtr owner) {
  external.SetOwner(std::move(owner));
  if (!external.is_shared() && type.spec->external->share != nullptr)
    ShareSole(external);
  external.IsInUse();
}

absl::StatusOr<Claimed> ClaimAsOwned(ExternalIndex& index,
                                     const ExternalPointer& pointer,
                                     const Found& found) {
  const RuntimeState& runtime = *index.runtime();
  const BoundClass* declared = runtime.FindClass(pointer.type);
  if (declared == nullptr) return NotRegistered(*pointer.type);
  if (!pointer.type->is_external())
    return Refusal(pointer, "Lua cannot own a pointer to a ", "");
  const External* known = External::Of(found.object);
  const BoundClass* derived =
      known == nullptr ? found.type : runtime.FindClass(&known->type());
  const BoundClass& type = derived != nullptr ? *derived : *declared;

  OwnerPtr owner = PutInHolder(type, found.address);
  if (owner == nullptr && type.spec->external->own != nullptr) {
    owner = type.spec->external->own(found.address);
  } else if (owner == nullptr && declared->spec->external->own != nullptr) {
    owner = declared->spec->external->own(pointer.address);
  }
  if (owner == nullptr) {
    return Refusal(pointer, "Lua cannot delete a ",
                   "; return a unique_ptr with a deleter, or say HeldBy()");
  }
  const Ptr<External> external = StandInFrom(index, found);
  TakeNew(*external, type, std::move(owner));
  return Counted(*external);
}

// Runs `claim` once the call that returns `pointer` has ended what it ends,
// since a new instance may have that address. It may as well be the old one,
// spared, so the result keeps what that one did.
template <class Claiming>
absl::StatusOr<Claimed> AfterEndings(RuntimeState& runtime,
                                     const Callable* source,
                                     const ExternalPointer& pointer,
                                     Claiming claim) {
  PolicyCall* policies = source == nullptr ? nullptr : source->policy_call;
  if (policies == nullptr || !policies->has_endings()) return claim();
  const External* there =
      ExternalIndex::Of(runtime).At(*pointer.type, pointer.address);
  std::vector<Keeping::Kept> all;
  if (there != nullptr && Parts::IsEnding(*there))
    all = Keeping::KeptBy(*there);
  const CollectorPause pause(runtime.main());
  policies->EndBeforeResults();
  absl::StatusOr<Claimed> claimed = claim();
  if (!claimed.ok()) return claimed;
  for (const Keeping::Kept& kept : all) {
    Object* object = kept.object.get();
    if (object == nullptr || object->is_destroyed()) continue;
    Keeping::KeepAlso(*claimed->object, *object, kept.slot);
  }
  return claimed;
}

absl::StatusOr<Claimed> GiveOwner(RuntimeState& runtime,
                                  const ExternalPointer& pointer,
                                  OwnerPtr owner) {
  ExternalIndex& index = ExternalIndex::Of(runtime);
  absl::StatusOr<Found> found = index.Find(pointer);
  if (!found.ok()) return found.status();
  const bool is_sole = owner->kind() == Owner::Kind::kSole;
  External* known = External::Of(found->object);
  if (found->object != nullptr && known == nullptr) {
    if (!is_sole)
      return Refusal(pointer, "this ",
                     " is an ahu::Object, which only an ahu::Ptr can share");
    owner->Abandon();
    if (found->object->is_lent()) Parts::Disown(*found->object);
    return Claimed{found->object, found->object};
  }
  if (known != nullptr && Access::IsDying(Parts::Outermost(*known))) {
    index.Remove(*known);  // A destructor has given it away.
    return GiveOwner(runtime, pointer, std::move(owner));
  }
  External* met = known != nullptr ? known : found->other_base;
  if (met != nullptr && met->First().owner() != nullptr && is_sole) {
    owner->Abandon();
    return Refusal(pointer, "Lua owns this ",
                   " already, so a unique_ptr cannot");
  }

  const Ptr<External> external = StandInFrom(index, *found);
  if (found->other_base != nullptr) {
    external->BecomeSecondTo(found->other_base->First());
  }
  // A shared_ptr may lead to a data member, which stays a part.
  External& first = external->First();
  if (!first.is_shared() && !Parts::IsEmbedded(first)) {
    first.SetOwner(std::move(owner));
  }
  owner.reset();
  first.IsInUse();
  return Counted(*external);
}

absl::StatusOr<Claimed> FindOrClaim(RuntimeState& runtime, lua_State* state,
                                    const Callable* source, Loans* loans,
                                    const ExternalPointer& pointer) {
  ExternalIndex& index = ExternalIndex::Of(runtime);
  PolicyCall* policies = source == nullptr ? nullptr : source->policy_call;
  const absl::StatusOr<Found> found =
      index.Find(pointer, policies != nullptr && policies->makes_result());
  if (!found.ok()) return found.status();
  External* known = External::Of(found->object);
  if (found->object != nullptr && known == nullptr) {
    absl::Status status =
        Claim(runtime, state, source, *found->object, Passed::kByReference);
    if (!status.ok()) return status;
    return Claimed{found->object, nullptr};
  }

  if (found->other_base != nullptr) {
    External& first = found->other_base->First();
    const Ptr<External> second = StandInFrom(index, *found);
    second->BecomeSecondTo(first);
    return Counted(*second);
  }

  const bool has_policy = policies != nullptr && policies->has_result_policy();
  if (known != nullptr && !(has_policy && Parts::IsUnclaimed(*known)))
    return Claimed{known, nullptr};

  const ExternalOps* ops =
      known == nullptr ? found->type->spec->external : nullptr;
  if (ops != nullptr && ops->find_share != nullptr) {
    if (SharedVoid share = ops->find_share(found->address)) {
      return GiveOwner(runtime, pointer,
                       index.shares().OwnerFor(std::move(share)));
    }
  }
  if (has_policy && policies->returns_owned())
    return ClaimAsOwned(index, pointer, *found);
  if (!has_policy && source != nullptr) {
    return Refusal(pointer, "nothing says who owns this ",
                   "; add ReturnsPart(), ReturnsSibling(), ReturnsStatic() or "
                   "ReturnsOwned() to the binding");
  }

  const Ptr<External> external = StandInFrom(index, *found);
  if (has_policy) {
    // If this fails, a new stand-in is not lent, and goes with its count.
    if (absl::Status status = policies->ClaimResult(*external); !status.ok())
      return status;
    if (Parts::WholeOf(*external) != nullptr || !policies->names_whole())
      external->set_loan(nullptr);
  } else {
    if (loans != nullptr) loans->Add(*external);
    external->set_loan(loans);
    external->Lend();
  }
  return Counted(*external);
}

}  // namespace

absl::StatusOr<Claimed> ClaimPointer(RuntimeState& runtime, lua_State* state,
                                     const Callable* source, Loans* loans,
                                     const ExternalPointer& pointer) {
  return AfterEndings(runtime, source, pointer, [&] {
    return FindOrClaim(runtime, state, source, loans, pointer);
  });
}

absl::StatusOr<Claimed> ClaimMember(RuntimeState& runtime, lua_State* state,
                                    int self, const ExternalPointer& pointer) {
  ExternalIndex& index = ExternalIndex::Of(runtime);
  const absl::StatusOr<Found> found = index.Find(pointer);
  if (!found.ok()) return found.status();
  if (found->object != nullptr && !Parts::IsUnclaimed(*found->object))
    return Claimed{found->object, nullptr};
  const Ptr<External> external = StandInFrom(index, *found);
  if (absl::Status status = ClaimField(runtime, state, self, *external);
      !status.ok())
    return status;
  external->set_loan(nullptr);
  return Counted(*external);
}

absl::StatusOr<Claimed> ClaimOwned(RuntimeState& runtime,
                                   const Callable* source,
                                   const ExternalPointer& pointer,
                                   OwnerPtr owner) {
  return AfterEndings(runtime, source, pointer, [&] {
    return GiveOwner(runtime, pointer, std::move(owner));
  });
}

bool HasHolderForNew(const BoundClass& type) {
  return ClassWithHolder(type) != nullptr;
}

Ptr<Object> ClaimConstructed(const BoundClass& type, void* address,
                             OwnerPtr owner, Overrider* overrider) {
  if (OwnerPtr holder = PutInHolder(type, address)) {
    if (owner != nullptr) owner->Abandon();
    owner = std::move(holder);
  }
  ExternalIndex& index = ExternalIndex::Of(*type.runtime);
  index.EndAt(*type.descriptor, address);  // Whatever was there has gone.
  const Ptr<External> external = index.Add(type, address);
  external->MarkConstructed(overrider);
  TakeNew(*external, type, std::move(owner));
  return external;
}

}  // namespace ahu::internal
