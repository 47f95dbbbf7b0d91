#include "ahu/core/release_queue.h"

#include <mutex>
#include <thread>

namespace ahu {

// What the queue shares with its pointers, which may outlive it.
class ReleaseQueue::State {
 public:
  // Allocated by Share(), so that dropping a pointer needs no memory.
  struct Entry {
    Ptr<const Object> object;
    Entry* next = nullptr;
  };

  void Add(Entry* entry) noexcept {
    std::unique_lock lock(mutex_);
    *std::exchange(end_, &entry->next) = entry;
    const bool release_now = closed_on_ == std::this_thread::get_id();
    lock.unlock();
    if (release_now) Drain();
  }

  // A destructor may drop further pointers, so none runs under the lock.
  std::size_t Drain() noexcept {
    std::unique_lock lock(mutex_);
    Entry* entry = std::exchange(first_, nullptr);
    end_ = &first_;
    lock.unlock();
    std::size_t count = 0;
    for (; entry != nullptr; ++count) delete std::exchange(entry, entry->next);
    return count;
  }

  void Close() noexcept {
    std::unique_lock lock(mutex_);
    closed_on_ = std::this_thread::get_id();
    lock.unlock();
    Drain();
  }

 private:
  std::mutex mutex_;
  Entry* first_ = nullptr;
  Entry** end_ = &first_;
  std::thread::id closed_on_;  // No thread's, while the queue lives.
};

ReleaseQueue::ReleaseQueue() : state_(std::make_shared<State>()) {}

ReleaseQueue::~ReleaseQueue() { state_->Close(); }

std::size_t ReleaseQueue::Drain() noexcept { return state_->Drain(); }

std::shared_ptr<void> ReleaseQueue::Keep(Ptr<const Object> object) {
  return {new State::Entry{std::move(object)},
          [state = state_](State::Entry* entry) { state->Add(entry); }};
}

}  // namespace ahu
