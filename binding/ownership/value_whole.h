// Internal. The stand-ins of values.
//
// A value is no Object, so one stands in for it where it has parts, keeps or is
// kept. The two refer to each other, so the collector takes them together, and
// each ends when the other does. A value that *points into* a whole, as a
// handle does, is a keeper of that whole.

#ifndef AHU_BINDING_OWNERSHIP_VALUE_WHOLE_H_
#define AHU_BINDING_OWNERSHIP_VALUE_WHOLE_H_

#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/core/object.h"
#include "ahu/core/ptr.h"

namespace ahu::internal {

// Which values get a stand-in if they have none.
enum class StandInFor : std::uint8_t { kNone, kThoseWithDestructors, kAll };

// The object that the instance at `index` is, lies in, or has as its stand-in;
// or null. A moving view can have none. Runs no finalizer. [-0, +0, -]
absl::StatusOr<Object*> WholeFor(
    RuntimeState& runtime, lua_State* state, int index,
    StandInFor which = StandInFor::kThoseWithDestructors);

// Whether the header shows something inside another instance, or a static
// field.
bool IsFieldView(const RuntimeState& runtime, const UserdataHeader& header);

bool IsValueWhole(const Object& object);

// What a value's stand-in points into. Null if nothing, or for any other
// object.
Object* PointsInto(const Object& object);

// Has a value's stand-in point into `whole`. May run the collector.
void PointInto(Object& stand_in, Object& whole);

// The stand-ins of the values that point directly into `whole`.
std::vector<Object*> ValuesPointingInto(Object& whole);

// The object itself and, if it stands for a handle, the stand-ins of the other
// values that have the same bytes and lead to the same whole.
std::vector<Object*> WithEqualHandles(Object& object);

// An object that keeps what a value keeps now, since C++ may copy the value.
// Null if there is no such thing. With `and_value` it holds the value too. May
// run the collector.
Ptr<Object> SnapshotOf(Object& object, bool and_value);
// The last of those that `keeper` keeps of that value, or null.
Object* SnapshotIn(const Object& keeper, const Object& value);

// Sets `may_keep` and returns it. It leaves alone a type that is not aligned as
// a pointer is, such as a vector of floats.
bool NoteMayKeep(const BoundClass& type);
// Notes that the instance at `index` is about to keep something. If it is a
// value, so then may others of its class, and of those it lies in. Needs two
// free stack slots. [-0, +0, -]
void NoteMayKeep(const RuntimeState& runtime, lua_State* state, int index);

// Has the new value at `copy` keep what the instance at `original` keeps, which
// it is a copy of, or of a field of. May run the collector. [-0, +0, -]
absl::Status CopyKeeping(RuntimeState& runtime, lua_State* state, int original,
                         int copy);

}  // namespace ahu::internal

#endif  // AHU_BINDING_OWNERSHIP_VALUE_WHOLE_H_
