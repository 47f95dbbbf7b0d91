// Internal. Gives C++ an external instance that Lua owns, or a share of one.

#ifndef AHU_BINDING_OWNERSHIP_HANDOVER_H_
#define AHU_BINDING_OWNERSHIP_HANDOVER_H_

#include "ahu/binding/externals/external.h"
#include "ahu/binding/types/external_traits.h"

namespace ahu::internal {

// Each says why a script's argument cannot be had so, or is null if it can. The
// caller has one hold on it.

// For a unique_ptr. See Handover::Read().
const char* WhyNotTakeable(External* external, const ClassDescriptor& as,
                           const void* deleter, bool must_be_exact);
const char* WhyNotInSharedPtr(const External* external);
const char* WhyNotInHolder(const External* external, const void* tag,
                           bool any_holder);

// Puts an instance that Lua alone owns in a shared_ptr. If this throws, nothing
// has changed.
void ShareSole(External& external);

}  // namespace ahu::internal

#endif  // AHU_BINDING_OWNERSHIP_HANDOVER_H_
