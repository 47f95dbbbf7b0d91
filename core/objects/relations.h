// Internal. What an object has once it is lent, has parts, keeps or is kept.

#ifndef AHU_CORE_OBJECTS_RELATIONS_H_
#define AHU_CORE_OBJECTS_RELATIONS_H_

#include <memory>
#include <unordered_map>
#include <vector>

#include "ahu/core/detail/edge_list.h"
#include "ahu/core/detail/weak_handle.h"
#include "ahu/core/object.h"

namespace ahu::internal {

struct Relations {
  Object* next_in_queue = nullptr;  // In place of the object's own.
  WeakHandle self;                  // So that a Hold need not allocate one.

  // See Parts.
  Object* whole = nullptr;
  Object* first_part = nullptr;
  Object* next_part = nullptr;
  Object* previous_part = nullptr;
  bool is_embedded = false;    // It lies in its whole's own memory.
  bool retains_whole = false;  // It has one count on its whole.

  bool was_ended = false;  // C++ may have given it to another since.
  int holds = 0;           // While it is lent.
  int endings = 0;         // The running calls that are to end it.

  // See Lenders.
  bool takes_lenders = false;
  std::vector<WeakHandle> lenders;

  // See Keeping.
  std::unique_ptr<EdgeList> kept;
  // With their numbers of edges. A flat_hash_map is left broken if it throws.
  std::unordered_map<Object*, int> keepers;
  const Object* leaving = nullptr;  // A keeper that is about to release it.
  Object* next_stranded = nullptr;
  bool is_stranded = false;
  bool awaits_keepers = false;
};

}  // namespace ahu::internal

#endif  // AHU_CORE_OBJECTS_RELATIONS_H_
