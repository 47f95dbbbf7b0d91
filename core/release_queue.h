// Using objects on job threads.

#ifndef AHU_CORE_RELEASE_QUEUE_H_
#define AHU_CORE_RELEASE_QUEUE_H_

#include <cstddef>
#include <memory>
#include <utility>

#include "ahu/core/object.h"
#include "ahu/core/ptr.h"

namespace ahu {

// A Ptr belongs to the runtime's thread, since its count is not atomic and its
// release may touch Lua. Share() trades one for a std::shared_ptr, which any
// thread may copy and drop:
//
//   jobs.Add([mesh = releases.Share(mesh)] { mesh->BuildNormals(); });
//   ...
//   releases.Drain();  // Once a frame.
//
// When the last copy goes, the Ptr waits here until Drain() releases it. So the
// object's destructor never runs on a worker, whether or not Lua has seen it.
//
// A worker may use the data and functions of the object's own class, under
// whatever locking that class needs. It may not use what the object has from
// Ahu: its count, WeakPtrs, Members, Callbacks, Events and script overrides.
//
// A queue needs no runtime, and works the same after the runtime has closed.
class ReleaseQueue {
 public:
  ReleaseQueue();
  ReleaseQueue(const ReleaseQueue&) = delete;
  ReleaseQueue& operator=(const ReleaseQueue&) = delete;

  // Drains the queue, so destroy it on the runtime's thread, after the workers
  // have finished. A pointer that this thread drops later is released at once.
  // One that a worker drops later may leak, since no thread is left to take it.
  ~ReleaseQueue();

  // Call it on the runtime's thread. A worker may call it too, for an object
  // that it has just made, if it moves its only Ptr in. Null gives null. On the
  // runtime's thread, `Ptr<T>(shared.get())` gives an ordinary pointer again.
  template <class T>
  std::shared_ptr<T> Share(Ptr<T> object) {
    T* const address = object.get();
    if (address == nullptr) return nullptr;
    return std::shared_ptr<T>(Keep(std::move(object)), address);
  }
  template <class T>
  std::shared_ptr<T> Share(T* object) {
    return Share(Ptr<T>(object));
  }

  // Releases the pointers that were waiting when it was called, oldest first,
  // and gives their number. Call it on the runtime's thread.
  std::size_t Drain() noexcept;

 private:
  class State;

  std::shared_ptr<void> Keep(Ptr<const Object> object);

  std::shared_ptr<State> state_;
};

}  // namespace ahu

#endif  // AHU_CORE_RELEASE_QUEUE_H_
