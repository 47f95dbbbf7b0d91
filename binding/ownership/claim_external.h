// Internal. Decides who owns an external instance that is on its way to Lua, or
// a value that is to be shown in place.

#ifndef AHU_BINDING_OWNERSHIP_CLAIM_EXTERNAL_H_
#define AHU_BINDING_OWNERSHIP_CLAIM_EXTERNAL_H_

#include "absl/status/statusor.h"
#include "ahu/binding/state/callable.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/types/external_traits.h"
#include "ahu/core/ptr.h"

namespace ahu::internal {

// Each function leaves the stack as it was. Only the last may run a finalizer.

// What to push: a stand-in, or an Object that the instance turns out to be.
struct Claimed {
  Object* object = nullptr;
  Ptr<Object> stand_in;  // So that a new one lasts until it is pushed.
};

// For a raw pointer or a reference. It is the result of `source`, which is
// running on `state`; or an argument of the call that has `loans`; or neither.
absl::StatusOr<Claimed> ClaimPointer(RuntimeState& runtime, lua_State* state,
                                     const Callable* source, Loans* loans,
                                     const ExternalPointer& pointer);

// For a data member of the instance at `self`, or a static one if that is 0.
absl::StatusOr<Claimed> ClaimMember(RuntimeState& runtime, lua_State* state,
                                    int self, const ExternalPointer& pointer);

// For an instance that comes with its owner.
absl::StatusOr<Claimed> ClaimOwned(RuntimeState& runtime,
                                   const Callable* source,
                                   const ExternalPointer& pointer,
                                   OwnerPtr owner);

// Whether the class or a base has said Class::HeldBy().
bool HasHolderForNew(const BoundClass& type);

// For one that a script has constructed. `owner` is null if only a holder could
// delete it.
Ptr<Object> ClaimConstructed(const BoundClass& type, void* address,
                             OwnerPtr owner, Overrider* overrider);

}  // namespace ahu::internal

#endif  // AHU_BINDING_OWNERSHIP_CLAIM_EXTERNAL_H_
