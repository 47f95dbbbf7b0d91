// Internal. Objects whose memory belongs to another.
//
// The invariant is that whatever keeps a part alive keeps its whole alive. A
// part that is retained has a count on its whole. A part that is bound has one
// too, until it is *joined*: from then on its userdata and its whole's refer to
// each other, so the collector finds them reachable or unreachable together.
//
// A whole that nothing owns yet, being on the stack or fresh from `new`, is
// neither counted nor bound for its parts' sake, since that could delete it.

#ifndef AHU_CORE_OBJECTS_PARTS_H_
#define AHU_CORE_OBJECTS_PARTS_H_

#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "ahu/core/object.h"
#include "ahu/core/objects/relations.h"

namespace ahu::internal {

// Whether `address` lies in the block of memory.
inline bool LiesIn(const void* address, const void* block, std::size_t size) {
  return reinterpret_cast<std::uintptr_t>(address) -
             reinterpret_cast<std::uintptr_t>(block) <
         size;
}

class Parts {
 public:
  // The object's relations, made on first use.
  static Relations& Relate(Object& object);

  // Null unless it is a part.
  static Object* WholeOf(const Object& object) {
    return object.is_related() ? object.relations_->whole : nullptr;
  }
  static Object& Outermost(const Object& object) {
    Object* whole = &object.Mutable();
    while (Object* next = WholeOf(*whole)) whole = next;
    return *whole;
  }
  // Whether it is `whole`, or a part of that at any depth.
  static bool IsWithin(const Object& object, const Object& whole);
  // Whether it is a part that lies in its whole's own memory.
  static bool IsEmbedded(const Object& object) {
    return object.is_related() && object.relations_->is_embedded;
  }

  // Whether `address` lies in the object's own memory.
  static bool Contains(const Object& object, const void* address);
  // Whether anything says who ends it: a count, Lua, or Lend().
  static bool IsOwned(const Object& object) {
    return object.count_ > 0 || object.is_bound() || object.is_lent();
  }

  // For a lent object: whether a Ptr has it, and how many Holds do.
  static bool IsInPtr(const Object& object);
  static int HoldsOn(const Object& object) { return object.relations_->holds; }
  // Whether a running call is to end it, or a whole of it.
  static bool IsEnding(const Object& object);
  // Whether it is lent, and a result policy may say whose it is.
  static bool IsUnclaimed(const Object& object);

  // Visits `whole`, and its parts at any depth, each before its own parts.
  // `visit` must not move or end any of them.
  static void ForEach(Object& whole, absl::FunctionRef<void(Object&)> visit);

  // Visits its own parts, but for those that are embedded in it.
  static void ForEachDetachable(Object& whole,
                                absl::FunctionRef<void(Object&)> visit);

  // Object::Lend(). None of these three runs a finalizer.
  static void Lend(Object& object, Object* whole);
  // The same for one that lies in the whole's memory, and so stays its part. If
  // `counted`, it gives up one count.
  static void Embed(Object& part, Object& whole, bool counted = false);
  // Undoes Lend(), so that its count and Lua own it.
  static void Disown(Object& object);

  // Brings the count that a lent object has on its whole up to date.
  static void PassOnCount(Object& part) noexcept;

  // The same for each of an object's own parts, as it gets its first owner.
  static void CollectCounts(Object& whole) noexcept;

  // Ends an object and its parts for scripts, as C++ is done with it. One that
  // is lent only leaves Lua, and may be shown again as a new one.
  static void End(Object& object);

  // Steps of Object::Destroy(), over the object and its parts.
  static void MarkEnded(Object& whole) noexcept;
  static void ClearEdges(Object& whole);

  // Brings the flags of the records of `whole` and its parts up to date.
  static void UpdateRecords(Object& whole) noexcept;
  static void UpdateRecord(Object& object) noexcept;

  // For ~Object().
  static void OnDestruct(Object& object) noexcept;

 private:
  static void Move(Object& part, Object* whole);
  static void Relink(Object& part, Object* whole) noexcept;
  static void ReconsiderEdges(Object& within, Object& outermost);
  static void Withdraw(Object& object, bool keep_functions);
  static void RetireStandIns(Object& object) noexcept;
};

}  // namespace ahu::internal

#endif  // AHU_CORE_OBJECTS_PARTS_H_
