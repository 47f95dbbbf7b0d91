// Internal. A setter that is given a value which keeps something copies that
// value's pointers. So its self must keep the same.

#ifndef AHU_BINDING_OWNERSHIP_ASSIGNED_VALUE_H_
#define AHU_BINDING_OWNERSHIP_ASSIGNED_VALUE_H_

#include "absl/status/status.h"
#include "ahu/binding/state/callable.h"
#include "ahu/core/detail/weak_handle.h"

namespace ahu::internal {

class AssignedValue {
 public:
  // Whether a call with these arguments needs one.
  static bool MayKeep(const Callable& callable, const Argument* arguments);

  explicit AssignedValue(const Callable& setter) : setter_(setter) {}
  AssignedValue(const AssignedValue&) = delete;
  AssignedValue& operator=(const AssignedValue&) = delete;
  ~AssignedValue();

  // Before the call. May run the collector. [-0, +0, -]
  absl::Status Keep(lua_State* state);

  // Only then does self let go of what the last value kept.
  void NoteSuccess() { has_succeeded_ = true; }

 private:
  const Callable& setter_;
  WeakHandle replacing_in_;
  bool has_succeeded_ = false;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_OWNERSHIP_ASSIGNED_VALUE_H_
