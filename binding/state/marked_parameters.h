// Internal. Applies markers to a callable, and works out what a script then
// passes to it and gets back.

#ifndef AHU_BINDING_STATE_MARKED_PARAMETERS_H_
#define AHU_BINDING_STATE_MARKED_PARAMETERS_H_

#include "absl/status/status.h"
#include "ahu/binding/state/callable.h"
#include "ahu/binding/types/marker.h"

namespace ahu::internal {

absl::Status AddMarker(Callable& callable, Marker marker);

// Makes `param` refer to a copy that lasts for the call.
void MakeIndirect(Parameter& param, const Pointee& pointee);

// Brings `result` up to date with the parameters that are further results.
void DescribeResults(Callable& callable);

// Fails if a pointer lacks a marker that it cannot do without, or a policy
// names one that is not an instance.
absl::Status CheckMarkers(const Callable& callable);

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_MARKED_PARAMETERS_H_
