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
  // The caller holds the `arguments`, and has counted this call on each. The
  // script has passed the first `passed` values on the stack.
  PolicyCall(lua_State* state, Callable& callable, const Argument* arguments,
             int passed);
  PolicyCall(const PolicyCall&) = delete;
  PolicyCall& operator=(const PolicyCall&) = delete;
  ~PolicyCall();

  // If this fails, the function must not be called. May run the collector.
  absl::Status Begin();

  // While the function's result is being written.
  bool has_result_policy() const { return result_policy_ != nullptr; }
  bool names_whole() const { return result_policy_->names_argument(); }
  bool returns_owned() const {
    return result_policy_->kind == Policy::Kind::kReturnsOwned;
  }
  // A function whose result keeps an argument has just made that result.
  bool makes_result() const;
  bool has_endings() const { return !endings_.empty(); }
  // Applies Ends and EndsParts now, to all but Objects, whose destructors say
  // when they end. May run the collector.
  void EndBeforeResults();
  absl::Status ClaimResult(Object& result);
  void NoteErrorStatus() { has_error_status_ = true; }

  // Once a constructor has made its object, which has a count. If this fails,
  // that object must not be used.
  absl::Status Constructed(Object& object);
  // Once the results are made, relates the values among them to their wholes,
  // and each to what it keeps. Takes the call's outcome, and returns it or a
  // failure. May run the collector.
  int TieResults(int outcome);

  // After the call, whatever came of it. `returned` is false if it may have
  // thrown. May delete anything.
  void End(bool returned);

 private:
  Object* ObjectAt(std::size_t position) const {
    return objects_[position].get();
  }
  // The header of an argument that the script has passed, or null.
  const UserdataHeader* HeaderAt(std::size_t position) const;
  bool IsField(std::size_t position) const;
  absl::Status FindStandIns();

  std::vector<Object*> EndedBy(const Policy& policy) const;
  void Release(const Policy& policy, bool succeeded);
  void KeepArguments();
  void LetGo(bool succeeded);
  void ApplyEndings(bool to_objects);
  void NoteRelations();
  void AdoptArguments();
  bool has_begun(const Policy& policy) const;

  // policy_refusals.cc
  absl::Status CheckAll() const;
  const char* Check(const Policy& policy) const;
  const char* WhyNotAdoptable(const Policy& policy, const Object& object) const;
  const char* WhyInUse(Object& whole) const;
  bool IsInOtherCall(const Object& object, bool counting_holds) const;

  // policy_results.cc
  // Whether the argument is a field whose old value an assignment would end,
  // with all that it owns, and without a word.
  bool IsFieldThatOwns(std::size_t position) const;
  absl::Status RefuseField(std::size_t position) const;
  absl::StatusOr<Object*> WholeOfResult() const;
  absl::Status TieWithin(int index, int depth);
  absl::Status Tie(int index, const UserdataHeader& header);

  const int passed_;
  lua_State* const state_;
  Callable& callable_;
  PolicyCall* const outer_;
  const Policy* result_policy_ = nullptr;
  // By parameter: the object, or what a value lies in or has as its stand-in.
  // Null if there is none, and once it ends.
  absl::InlinedVector<WeakHandle, 4> objects_;
  // What stores the arguments. For a handle, that is what it points into.
  WeakHandle self_;
  // Whether other values may be storing there too, so that none can tell which
  // argument was its last.
  bool shares_self_ = false;
  WeakHandle whole_of_argument_;                 // For ReturnsSibling.
  absl::InlinedVector<const Policy*, 2> begun_;  // Each Adopts and KeepsLast.

  // What the call is to end, and the whole that each has to be still in by
  // then.
  struct Ending {
    WeakHandle object;
    WeakHandle whole;
  };
  std::vector<Ending> endings_;
  bool has_error_status_ = false;
  bool has_let_go_ = false;
};

// Has `keeper` keep `kept`, or a snapshot if that stands for a value which
// keeps others. With no `slot`, and `once`, it adds no second edge to the same
// object. A keeper that `copies` the value does not depend on what later
// becomes of it. May run the collector.
void KeepArgument(Object& keeper, Object& kept, const void* slot, bool once,
                  bool copies);

}  // namespace ahu::internal

#endif  // AHU_BINDING_OWNERSHIP_POLICY_CALL_H_
