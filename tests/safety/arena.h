// Memory for one short-lived Lua state. ASan checks it as it checks the heap,
// at a fraction of the cost, but cannot say who allocated or freed a block.

#ifndef AHU_TESTS_SAFETY_ARENA_H_
#define AHU_TESTS_SAFETY_ARENA_H_

#include <cstddef>

namespace ahu::specimens {

// Uses no byte twice until Reset(), and leaves a gap after each block. When it
// is full, blocks come from malloc().
class Arena {
 public:
  Arena();
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;
  ~Arena();

  // As a lua_Alloc, except that `old_size` is 0 for a new block.
  void* Reallocate(void* block, std::size_t old_size, std::size_t new_size);
  // Every block must have been freed.
  void Reset() { used_ = kGap; }

 private:
  static constexpr std::size_t kSize = std::size_t{8} << 20U;
  static constexpr std::size_t kGap = alignof(std::max_align_t);

  void* Allocate(std::size_t size);
  void Free(void* block, std::size_t size);

  std::byte* memory_;
  std::size_t used_ = kGap;
};

}  // namespace ahu::specimens

#endif  // AHU_TESTS_SAFETY_ARENA_H_
