// Internal. Objects that a function has shown by reference, with no policy.
//
// Such an object may belong to the function's self or first argument, its
// *lender*, or may be a static. So it refers to its lenders only weakly, and
// each call on it holds them for as long as it runs.

#ifndef AHU_CORE_OBJECTS_LENDERS_H_
#define AHU_CORE_OBJECTS_LENDERS_H_

#include "absl/container/inlined_vector.h"
#include "ahu/core/object.h"

namespace ahu::internal {

class Lenders {
 public:
  using Owners = absl::InlinedVector<const Object*, 4>;

  // Whether it stands alone, and nobody has said that it should.
  static bool AreTakenBy(const Object& object);

  // Lends an object that is unowned, or takes lenders. `lender` may be null.
  static void Add(Object& object, const Object* lender);

  // The wholes whose deletion might end `object`, which takes lenders.
  static Owners OwnersOf(const Object& object);
};

}  // namespace ahu::internal

#endif  // AHU_CORE_OBJECTS_LENDERS_H_
