// Handles to Lua values.

#ifndef AHU_REFS_REF_H_
#define AHU_REFS_REF_H_

#include <utility>

#include "absl/status/statusor.h"

struct lua_State;

namespace ahu {
namespace internal {
struct RefAccess;
struct RefRecord;
}  // namespace internal

// A handle to any Lua value. A strong handle keeps its value alive; a weak one
// becomes empty when the value is collected. A handle to nil is empty.
//
// A handle does not depend on the coroutine it was made in, and is empty once
// its runtime has closed. Copies are independent, and only From() allocates.
class Ref {
 public:
  Ref() = default;
  Ref(const Ref& other) noexcept;
  Ref(Ref&& other) noexcept
      : record_(std::exchange(other.record_, nullptr)),
        strong_(other.strong_) {}
  Ref& operator=(Ref other) noexcept {
    std::swap(record_, other.record_);
    std::swap(strong_, other.strong_);
    return *this;
  }
  ~Ref() {
    if (record_ != nullptr) reset();
  }

  // A strong handle to the value at `index`. Fails if no Runtime is attached to
  // `state`, or memory runs out. [-0, +0, -]
  static absl::StatusOr<Ref> From(lua_State* state, int index);

  // Pushes the value. Pushes nil and returns false if the handle is empty or
  // belongs to another runtime. Reserve two stack slots first. [-0, +1, -]
  bool Push(lua_State* state) const;

  // Move the value between the strong and the weak table. Neither allocates:
  // both slots were reserved together, so they are safe in a destructor or a
  // finalizer.
  void MakeStrong() noexcept;
  void MakeWeak() noexcept;

  void reset() noexcept;
  bool is_strong() const { return strong_; }
  bool empty() const noexcept;
  explicit operator bool() const noexcept { return !empty(); }

  // Whether both are empty or hold the same value, as by rawequal().
  bool operator==(const Ref& other) const noexcept;

 private:
  friend struct internal::RefAccess;

  internal::RefRecord* record_ = nullptr;
  bool strong_ = true;
};

namespace internal {

template <bool kStrong>
class FixedRef {
 public:
  FixedRef() = default;
  explicit FixedRef(Ref ref) noexcept : ref_(std::move(ref)) {
    if constexpr (kStrong) {
      ref_.MakeStrong();
    } else {
      ref_.MakeWeak();
    }
  }
  explicit FixedRef(const FixedRef<!kStrong>& other) noexcept
      : FixedRef(other.ref()) {}

  static absl::StatusOr<FixedRef> From(lua_State* state, int index) {
    absl::StatusOr<Ref> ref = Ref::From(state, index);
    if (!ref.ok()) return ref.status();
    return FixedRef(*std::move(ref));
  }

  bool Push(lua_State* state) const { return ref_.Push(state); }
  void reset() noexcept { ref_.reset(); }
  bool empty() const noexcept { return ref_.empty(); }
  explicit operator bool() const noexcept { return !empty(); }
  bool operator==(const FixedRef& other) const noexcept = default;
  const Ref& ref() const { return ref_; }

 private:
  Ref ref_;
};

class RefStore;

// The parts of Ref that the layers above need.
struct RefAccess {
  // Ref::From() for a known store.
  static absl::StatusOr<Ref> Capture(RefStore& store, lua_State* state,
                                     int index);
  // A strong handle that takes over one of each of the record's counts.
  static Ref Adopt(RefRecord& record) {
    Ref ref;
    ref.record_ = &record;
    return ref;
  }
  // Null if the handle was never set, or its runtime has closed.
  static RefStore* StoreOf(const Ref& ref);
  // Ref::Push() for a thread known to belong to StoreOf(ref).
  static bool Push(lua_State* state, const Ref& ref);
  // Null if the handle was never set.
  static const RefRecord* SlotOf(const Ref& ref) { return ref.record_; }
  // Whether the handle was set, even if it is empty by now.
  static bool WasSet(const Ref& ref) { return ref.record_ != nullptr; }
};

}  // namespace internal

// A Ref that is always strong, and one that is always weak. Each has Ref's
// members, less MakeStrong() and MakeWeak(), and is made from a Ref or from the
// other; ref() gives the Ref inside.
using StrongRef = internal::FixedRef<true>;
using WeakRef = internal::FixedRef<false>;

}  // namespace ahu

#endif  // AHU_REFS_REF_H_
