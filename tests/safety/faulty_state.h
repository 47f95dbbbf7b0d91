// A Lua state whose allocations fail, and whose collector runs, on demand.

#ifndef AHU_TESTS_SAFETY_FAULTY_STATE_H_
#define AHU_TESTS_SAFETY_FAULTY_STATE_H_

#include <cstddef>
#include <cstdint>

#include "ahu/tests/safety/arena.h"

struct lua_State;

namespace ahu::specimens {

class FaultyState {
 public:
  enum class Outage : std::uint8_t {
    kBrief,    // One allocation fails, and so does Lua's retry of it.
    kLasting,  // So do all that follow, until Recover().
  };

  // The state has no libraries. Its memory is from `arena`, if there is one.
  explicit FaultyState(Arena* arena = nullptr);
  FaultyState(const FaultyState&) = delete;
  FaultyState& operator=(const FaultyState&) = delete;
  ~FaultyState() { Close(); }

  lua_State* get() const { return state_; }
  void Close();

  // Lets `allowed` more allocations succeed.
  void FailAfter(int allowed, Outage outage);
  void Recover();

  // From now on, Lua makes a full collection, finalizers included, at its first
  // chance after each allocation. It has no chance at any other time.
  void CollectAtEveryChance();

  // Whether an allocation has failed since FailAfter().
  bool has_failed() const { return has_failed_; }
  // Whether Lua has ever warned of a __gc that failed, or could not be called.
  bool lost_a_finalizer() const { return lost_a_finalizer_; }
  std::size_t bytes_in_use() const { return bytes_in_use_; }

 private:
  static void* Allocate(void* self, void* block, std::size_t old_size,
                        std::size_t new_size);
  static void Warn(void* self, const char* piece, int continued);
  bool Refuses(const void* block, std::size_t size);

  int allowed_ = -1;  // Negative for no limit.
  Outage outage_ = Outage::kBrief;
  bool has_failed_ = false;
  bool is_eager_ = false;
  bool lost_a_finalizer_ = false;
  // The request that a brief outage refused, until the next one.
  const void* refused_block_ = nullptr;
  std::size_t refused_size_ = 0;
  std::size_t bytes_in_use_ = 0;
  Arena* arena_;
  lua_State* state_;
};

}  // namespace ahu::specimens

#endif  // AHU_TESTS_SAFETY_FAULTY_STATE_H_
