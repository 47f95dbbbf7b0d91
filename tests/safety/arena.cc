#include "ahu/tests/safety/arena.h"

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <functional>

#if __has_include(<sanitizer/asan_interface.h>)
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(address, size) ((void)(address), (void)(size))
#define ASAN_UNPOISON_MEMORY_REGION ASAN_POISON_MEMORY_REGION
#endif

namespace ahu::specimens {

Arena::Arena() : memory_(new std::byte[kSize]) {
  ASAN_POISON_MEMORY_REGION(memory_, kSize);
}

Arena::~Arena() { delete[] memory_; }

void* Arena::Reallocate(void* block, std::size_t old_size,
                        std::size_t new_size) {
  void* moved = new_size == 0 ? nullptr : Allocate(new_size);
  if (block == nullptr || (moved == nullptr && new_size != 0)) return moved;
  if (moved != nullptr) std::memcpy(moved, block, std::min(old_size, new_size));
  Free(block, old_size);
  return moved;
}

void* Arena::Allocate(std::size_t size) {
  if (size > kSize - used_ || kSize - used_ - size < 2 * kGap) {
    return std::malloc(size);
  }
  std::byte* block = memory_ + used_;
  used_ += (size + 2 * kGap - 1) / kGap * kGap;
  ASAN_UNPOISON_MEMORY_REGION(block, size);
  return block;
}

void Arena::Free(void* block, std::size_t size) {
  const std::less<const void*> before;
  if (before(block, memory_) || !before(block, memory_ + kSize)) {
    std::free(block);
    return;
  }
  *static_cast<volatile std::byte*>(block) = {};  // Shows a second free.
  ASAN_POISON_MEMORY_REGION(block, size);
}

}  // namespace ahu::specimens
