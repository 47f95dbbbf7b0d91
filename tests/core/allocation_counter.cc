#include "ahu/tests/core/allocation_counter.h"

#include <cstdlib>
#include <new>

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define AHU_SANITIZER_ALLOCATES
#elif defined(__has_feature)
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define AHU_SANITIZER_ALLOCATES
#endif
#endif

namespace {
thread_local std::size_t allocations = 0;
}  // namespace

#ifdef AHU_SANITIZER_ALLOCATES

// The sanitizer owns operator new, and calls this for every allocation.
extern "C" void __sanitizer_malloc_hook(const volatile void*, std::size_t) {
  ++allocations;
}

#else

// Not inlined, or g++ warns of a free() that does not match its new.
[[gnu::noinline]] void* operator new(std::size_t size) {
  ++allocations;
  void* block = std::malloc(size == 0 ? 1 : size);
  if (block == nullptr) std::abort();
  return block;
}
[[gnu::noinline]] void operator delete(void* block) noexcept {
  std::free(block);
}
[[gnu::noinline]] void operator delete(void* block, std::size_t) noexcept {
  std::free(block);
}

#endif

namespace ahu::test {

AllocationCounter::AllocationCounter(lua_State* state)
    : state_(state),
      allocate_(lua_getallocf(state, &data_)),
      start_(allocations) {
  lua_setallocf(state, Allocate, this);
}

AllocationCounter::~AllocationCounter() {
  lua_setallocf(state_, allocate_, data_);
}

std::size_t AllocationCounter::count() const { return allocations - start_; }

void* AllocationCounter::Allocate(void* self, void* block, std::size_t old_size,
                                  std::size_t size) {
  if (size > 0) ++allocations;
  const auto& counter = *static_cast<AllocationCounter*>(self);
  return counter.allocate_(counter.data_, block, old_size, size);
}

}  // namespace ahu::test
