// Game time, and the coroutines that wait on it.

#ifndef AHU_EXAMPLES_ENGINE_CLOCK_H_
#define AHU_EXAMPLES_ENGINE_CLOCK_H_

#include <vector>

#include "absl/status/status.h"
#include "ahu/ahu.h"

namespace engine {

class Clock : public ahu::Object {
  AHU_SINGLETON(Clock, ahu::Object);

 public:
  // Runs `body` as a coroutine, from the next frame on.
  absl::Status Spawn(const ahu::Function<void()>& body);

  // Moves time on, and resumes each task that is due. A task that fails is
  // dropped, and the first such error is returned.
  absl::Status Advance(double dt);

  bool has_tasks() const { return !tasks_.empty(); }

  double scale = 1;

 private:
  struct Task {
    ahu::Coroutine coroutine;
    double due = 0;
  };

  double now_ = 0;
  std::vector<Task> tasks_;
};

// The scripts' wait(): yields the delay to Clock::Advance().
ahu::Yield<double> Wait(double seconds);

}  // namespace engine

#endif  // AHU_EXAMPLES_ENGINE_CLOCK_H_
