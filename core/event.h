// Events that scripts subscribe to. This header is enough to declare one; the
// file that fires it includes "ahu/ahu.h".

#ifndef AHU_CORE_EVENT_H_
#define AHU_CORE_EVENT_H_

#include <cstddef>

#include "ahu/core/detail/handlers.h"
#include "ahu/core/function.h"
#include "ahu/core/object.h"

namespace ahu {

// A list of Lua handlers: `Event<int> on_hit{this};`. They are edges of the
// owner, like Callbacks. An event with no owner, such as a static one, holds
// them as roots; it may serve several runtimes, but only on one thread.
template <class... Args>
class Event {
 public:
  using Handler = Function<void(Args...)>;

  Event() : handlers_(nullptr) {}
  explicit Event(const Object* owner) : handlers_(owner) {}

  // A handler added while the event fires first runs the next time.
  void Add(const Handler& handler) { handlers_.Add(handler.ref()); }
  // Undoes the latest Add() of `handler`, at once. False if there was none.
  bool Remove(const Handler& handler) {
    return handlers_.Remove(handler.ref());
  }
  void Clear() { handlers_.Clear(); }

  // Calls every handler. An error goes to the runtime's error handler and does
  // not stop the rest. Returns whether all succeeded.
  bool Fire(Args... args) const {
    internal::CheckArguments<Args...>();
    return internal::CallNeedsAhuH<Event>::template Fire<Args...>(handlers_,
                                                                  args...);
  }

  std::size_t size() const { return handlers_.size(); }
  bool empty() const { return size() == 0; }

 private:
  internal::Handlers handlers_;
};

}  // namespace ahu

#endif  // AHU_CORE_EVENT_H_
