// Internal. What is inside Ahu's userdata.
//
// Each starts with a UserdataHeader, which names its class and points at an
// InstanceRecord. A value keeps that record inside the userdata. An object's is
// an ObjectRecord, which its runtime owns. So a header never points at freed
// memory, and one test of the record's flags tells whether the instance is
// ordinary: alive, mutable, and needing no special care during a call.

#ifndef AHU_CORE_DETAIL_USERDATA_H_
#define AHU_CORE_DETAIL_USERDATA_H_

#include <cstdint>

#include "ahu/core/object.h"
#include "ahu/refs/store/slot_table.h"

namespace ahu::internal {

struct ClassInfo;

// The state of one instance. A call tests all that could be unusual about an
// argument with one mask over `flags`.
struct InstanceRecord {
  // Scripts may no longer use it, and `instance` may dangle.
  static constexpr std::uint64_t kDead = 1U << 0U;
  // C++ has only ever shown it to Lua as const.
  static constexpr std::uint64_t kConst = 1U << 1U;
  // It lies inside another userdata's instance.
  static constexpr std::uint64_t kView = 1U << 2U;
  // A call on it must also hold those who lent it; see Lenders.
  static constexpr std::uint64_t kHasLenders = 1U << 3U;
  // This record is an ObjectRecord. Of the flags below, only kSpared and those
  // for values apply to others.
  static constexpr std::uint64_t kIsObject = 1U << 4U;
  // For a value: a call on it must also hold its stand-in.
  static constexpr std::uint64_t kHasStandIn = kHasLenders;
  // For a view: its class `may_keep`, so an assignment from it has more to do.
  static constexpr std::uint64_t kMayKeep = kHasLenders;
  // Its own class is not registered, so it shows as a base.
  static constexpr std::uint64_t kInexact = 1U << 5U;
  // See SlotTable::List().
  static constexpr std::uint64_t kListed = 1U << 6U;
  // Rescued after it was condemned: its pending finalizer must let it live.
  static constexpr std::uint64_t kSpared = 1U << 7U;
  // In the ObjectTable's queue of rescues, or of objects with edges to trace.
  static constexpr std::uint64_t kRescueQueued = 1U << 8U;
  static constexpr std::uint64_t kTraceQueued = 1U << 9U;
  // Set by every change to its edges, for loops over them that run finalizers.
  static constexpr std::uint64_t kEdgesChanged = 1U << 10U;
  static constexpr std::uint64_t kHasFinalizer = 1U << 11U;
  // For a value: it is dead, but its destructor has yet to run.
  static constexpr std::uint64_t kAwaitsDestructor = kHasFinalizer;
  // A script has stored a function in one of its fields.
  static constexpr std::uint64_t kHasFunctions = 1U << 12U;
  // At shutdown: reachable from C++.
  static constexpr std::uint64_t kMarked = 1U << 13U;
  // Its holds have made it a root, which the end of the last one undoes.
  static constexpr std::uint64_t kAwaitsRelease = 1U << 14U;
  // In the ObjectTable's queue of objects that may be held.
  static constexpr std::uint64_t kHoldQueued = 1U << 15U;

  // The remaining bits are a Bloom filter of the names of its script methods.
  static constexpr int kFirstNameBit = 16;

  bool is_held() const { return holds > 0 || calls > 0; }

  void* instance = nullptr;  // As the C++ class of its header.
  std::uint64_t flags = 0;
  std::uint32_t holds = 0;  // See Hold.
  // Holds by calls on the fast path, which have the userdata on their stack.
  std::uint32_t calls = 0;
};

// The start of every userdata.
struct UserdataHeader {
  // The runtime's random secret plus the class's id. Subtracting a class's own
  // tag both proves that the userdata is ours and indexes that class's casts.
  std::uint64_t class_tag;
  InstanceRecord* record;
};

// A bound object's record, in its slot of the strong and weak tables. It lives
// until its userdata is finalized, so a header never points at freed memory.
// Nothing points back at the header: Lua skips a finalizer that it has no
// memory or C stack to call, and then frees the userdata unannounced.
struct ObjectRecord : InstanceRecord, Slot {
  bool is_root() const {
    return (flags & kAwaitsRelease) != 0 || is_owned_by_cpp();
  }
  // Whether C++ retains the object, or lends it outside any whole that Lua has.
  bool is_owned_by_cpp() const {
    return object != nullptr &&
           (object->ref_count() > 0 || (object->is_lent() && whole_ref == 0));
  }

  // Its object, or that of the record that has replaced it.
  Object* current_object() const {
    const ObjectRecord* last = this;
    while (last->successor != nullptr) last = last->successor;
    return last->object;
  }

  // At shutdown: no fewer than the edges that lead here from marked objects.
  std::uint32_t marked_edges = 0;
  // For a part that is joined to its whole: its key in that one's script state.
  int whole_ref = 0;
  bool defers_root = false;  // See DeferredRoot.
  Object* object = nullptr;  // Null once the two have parted.
  const ClassInfo* type = nullptr;
  ObjectRecord* next_rescue = nullptr;
  ObjectRecord* next_held = nullptr;
  // The record that replaced this one, which this one holds.
  ObjectRecord* successor = nullptr;
  // If it was held when its runtime closed, the object retained in its place.
  const Object* retained = nullptr;
};

}  // namespace ahu::internal

#endif  // AHU_CORE_DETAIL_USERDATA_H_
