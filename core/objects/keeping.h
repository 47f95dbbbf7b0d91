// Internal. Objects that store a raw pointer to another.
//
// A *keeper* has an edge to what it keeps, which Destroy() leaves alone, and is
// deleted before it. If what is kept ends first, by C++'s doing or in a cycle
// of keepers, the keeper is *stranded*: scripts can no longer use it.

#ifndef AHU_CORE_OBJECTS_KEEPING_H_
#define AHU_CORE_OBJECTS_KEEPING_H_

#include <cstddef>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/core/detail/weak_handle.h"
#include "ahu/core/object.h"

namespace ahu::internal {

class Keeping {
 public:
  // Adds an edge. If that throws, nothing has changed. May run the collector.
  // The edges of a `slot` replace each other; null is for those that add up.
  static void Keep(Object& keeper, Object& kept, const void* slot);
  // The same outside any call, as for a copy: the slot's other edges stay.
  static void KeepAlso(Object& keeper, Object& kept, const void* slot);
  // Ends a call that stores in `slot`, and that has `added` an edge unless it
  // stores null. If it `succeeded`, the slot's edges from before that call go.
  static void Settle(Object& keeper, bool added, const void* slot,
                     bool succeeded);
  // Names the keeper, or none, that a running call is to release `kept` from.
  // The end of `kept` does not strand it for that edge.
  static void SetLeaving(Object& kept, const Object* keeper);
  // Removes one edge that has no slot, if there is one. Null stands for an
  // object that has been deleted.
  static void Release(Object& keeper, const Object* kept);
  // Whether it has such an edge.
  static bool Keeps(const Object& keeper, const Object& kept);
  // What it keeps, with the slot of each.
  struct Kept {
    WeakHandle object;
    const void* slot;
  };
  static std::vector<Kept> KeptBy(const Object& keeper);

  static std::vector<Object*> DirectKeepersOf(const Object& kept);

  // For ~Object().
  static void ReleaseAll(Object& keeper) noexcept;

  // What the end of `whole` would strand, with their parts. `leaving` is taken
  // not to keep `whole` itself.
  static std::vector<Object*> KeepersOf(Object& whole, const Object* leaving);

  // Whether any of those is more than an idle handle.
  static bool IsNeeded(Object& whole);

  // Strands those that keep `kept`, and then those that keep them.
  static void StrandKeepers(Object& kept) noexcept;
  // The same for `whole` and its parts, leaving out the keepers among those.
  static void StrandKeepersOutside(Object& whole) noexcept;
  // The same, but it starts only from the handles that point into them.
  static void StrandHandles(Object& whole) noexcept;

  // Calls `end` on the whole behind `first`, after those that keep it or its
  // parts. It skips any that `may_end` refuses, and what they keep. Both may
  // run any code that leaves the records where they are.
  static void EndInOrder(ObjectRecord& first,
                         absl::FunctionRef<bool(ObjectRecord&)> may_end,
                         absl::FunctionRef<void(ObjectRecord&)> end);

 private:
  static std::optional<std::size_t> Find(const Object& keeper,
                                         const Object* kept);
  static void Erase(Object& keeper, std::size_t position);
  static void Forget(Object& keeper, Object* kept) noexcept;
  static void Strand(Object& kept, const Object* spared,
                     bool from_handles = false) noexcept;
  static void ForEachKeepingWhole(Object& whole,
                                  absl::FunctionRef<void(Object&)> visit);
};

}  // namespace ahu::internal

#endif  // AHU_CORE_OBJECTS_KEEPING_H_
