#include "ahu/examples/engine/clock.h"

#include <optional>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/ahu.h"

namespace engine {

void Clock::Bind(ahu::Class<Clock>& c) {
  c.Method("now", [](const Clock& clock) { return clock.now_; })
      .Doc("Seconds of game time since the start.")
      .Field("scale", &Clock::scale)
      .Doc("Seconds of game time to each real one.")
      .Method("spawn", &Clock::Spawn)
      .Doc("Runs a function as a task, which may call `wait`.", {"body"});
}

absl::Status Clock::Spawn(const ahu::Function<void()>& body) {
  absl::StatusOr<ahu::Coroutine> coroutine = ahu::Coroutine::Create(body);
  if (!coroutine.ok()) return coroutine.status();
  tasks_.push_back({*std::move(coroutine), now_});
  return absl::OkStatus();
}

absl::Status Clock::Advance(double dt) {
  now_ += dt;
  absl::Status status;
  // Taken out of the list, since a task may spawn others.
  for (Task& task : std::exchange(tasks_, {})) {
    if (task.due <= now_) {
      const auto delay = task.coroutine.Resume<std::optional<double>>();
      status.Update(delay.status());
      if (!delay.ok() || task.coroutine.done()) continue;
      task.due = now_ + delay->value_or(0);
    }
    tasks_.push_back(std::move(task));
  }
  return status;
}

ahu::Yield<double> Wait(double seconds) { return ahu::Yield(seconds); }

}  // namespace engine
