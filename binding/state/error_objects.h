// Internal. The Lua values, other than strings, that scripts raise as errors.

#ifndef AHU_BINDING_STATE_ERROR_OBJECTS_H_
#define AHU_BINDING_STATE_ERROR_OBJECTS_H_

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "absl/status/status.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/ref.h"

namespace ahu::internal {

class RuntimeState;

// A status may outlive its runtime or end on another thread, so it cannot hold
// a Lua value. Its payload holds a share of a *ticket* instead, and the value
// stays here until a collection finds that the ticket has expired.
//
// Nothing here raises or throws. Without memory, an error is only its message.
class ErrorObjects {
 public:
  explicit ErrorObjects(RuntimeState& runtime) : runtime_(runtime) {}

  // A message handler notes the value at `index`, and the call that it belongs
  // to takes it. One that fails meanwhile, in a __close, is a level deeper.
  // Runs no finalizer unless the value is an error object. [-0, +0, -]
  void NoteRaised(lua_State* state, int index);
  Ref TakeRaised();

  // Makes `object`, unless it is empty, the value of `error`. May run the
  // collector.
  void Attach(absl::Status& error, Ref object);
  // The value of `error`, or null.
  const Ref* Find(const absl::Status& error) const;
  // Lets go of each value that no status has any longer.
  void Prune();

  // The running C function is about to raise the value on top of the stack
  // again. `report` has the frames that have been unwound since it was first
  // raised, which a traceback would lack. [-0, +0, -]
  void NoteRaisedAgain(lua_State* state, std::string_view report);
  // Pushes that report, if the value at `index` is what the function at `level`
  // of `thread` has so raised. [-0, +(0|1), m]
  bool PushEarlierReport(lua_State* state, int index, lua_State* thread,
                         int level);

 private:
  struct Ticket;
  struct Kept {
    std::weak_ptr<const Ticket> ticket;
    Ref object;
  };

  static int OnCollection(lua_State* state);

  RuntimeState& runtime_;
  std::vector<Ref> raised_;                     // By the depth of the call.
  std::unordered_map<const void*, Kept> kept_;  // By the ticket's text.

  const void* raiser_ = nullptr;
  const void* raised_again_ = nullptr;
  std::string earlier_report_;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_ERROR_OBJECTS_H_
