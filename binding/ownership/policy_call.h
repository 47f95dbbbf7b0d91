// Internal. Applies a function's policies around one call of it.
//
// All that can fail is done before the call, and errs on the side of keeping an
// object. So C++ never has a pointer that Lua does not keep.

#ifndef AHU_BINDING_OWNERSHIP_POLICY_CALL_H_
#define AHU_BINDING_OWNERSHIP_POLICY_CALL_H_

#include <cstddef>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "absl/status/status.h"
#include "ahu/binding/state/callable.h"
#include "ahu/binding/types/policy.h"
#include "ahu/core/detail/weak_handle.h"
#include "ahu/core/object.h"

namespace ahu::internal {

class PolicyCall {
 public:
  // The caller holds the `arguments`, and has counted this call on each.
  PolicyCall(lua_State* state, Callable& callable, const Argument* arguments);
  PolicyCall(const PolicyCall&) = delete;
  PolicyCall& operator=(const PolicyCall&) = delete;
  ~PolicyCall();

  // If this fails, the function must not be called. May run the collector.
  absl::Status Begin();

  // While the function's result is being written.
  bool has_result_policy() const { return result_policy_ != nullptr; }
  absl::Status ClaimResult(Object& result);
  void NoteErrorStatus() { has_error_status_ = true; }

  // Once a constructor has made its object, which has a count. If this fails,
  // that object must not be used.
  absl::Status Constructed(Object& object);
  // After the call, whatever came of it. `returned` is false if it may have
  // thrown. May delete anything.
  void End(bool returned);

 private:
  Object* ObjectAt(std::size_t position) const {
    return objects_[position].get();
  }
  absl::Status CheckAll() const;
  const char* Check(const Policy& policy) const;
  const char* WhyInUse(Object& whole) const;
  bool IsInOtherCall(const Object& object, bool counting_holds) const;
  void Doom(Object& object);
  void Release(const Policy& policy, bool succeeded);
  void KeepArguments();
  void NoteRelations();
  void AdoptArguments();
  bool has_begun(const Policy& policy) const;

  lua_State* const state_;
  Callable& callable_;
  PolicyCall* const outer_;
  const Policy* result_policy_ = nullptr;
  // By parameter. Null for nil, for anything but an object, and once it ends.
  absl::InlinedVector<WeakHandle, 4> objects_;
  WeakHandle self_;
  WeakHandle whole_of_argument_;                 // For ReturnsSibling.
  std::vector<WeakHandle> doomed_parts_;         // For EndsParts.
  absl::InlinedVector<const Policy*, 2> begun_;  // Each Adopts and KeepsLast.
  std::vector<WeakHandle> doomed_;  // The lent objects that the call ends.
  bool has_error_status_ = false;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_OWNERSHIP_POLICY_CALL_H_
