// Counts allocations, by Lua and by C++.

#ifndef AHU_TESTS_CORE_ALLOCATION_COUNTER_H_
#define AHU_TESTS_CORE_ALLOCATION_COUNTER_H_

#include <cstddef>

#include "ahu/refs/lua.h"

namespace ahu::test {

// Counts for as long as it exists. A sanitizer may count one allocation twice.
class AllocationCounter {
 public:
  explicit AllocationCounter(lua_State* state);
  AllocationCounter(const AllocationCounter&) = delete;
  AllocationCounter& operator=(const AllocationCounter&) = delete;
  ~AllocationCounter();

  std::size_t count() const;

 private:
  static void* Allocate(void* self, void* block, std::size_t old_size,
                        std::size_t size);

  lua_State* state_;
  void* data_ = nullptr;
  lua_Alloc allocate_;
  std::size_t start_;
};

}  // namespace ahu::test

#endif  // AHU_TESTS_CORE_ALLOCATION_COUNTER_H_
