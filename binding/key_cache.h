// Internal. Pushes the field names that C++ uses again and again.

#ifndef AHU_BINDING_KEY_CACHE_H_
#define AHU_BINDING_KEY_CACHE_H_

#include <array>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "ahu/refs/registry_ref.h"

namespace ahu::internal {

// Pushing a string may allocate, and so needs a protected call that costs more
// than the lookup it serves. A name pushed lately needs none.
class KeyCache {
 public:
  explicit KeyCache(RefStore& store) : store_(store) {}

  // May run the collector. Needs one free stack slot. [-0, +(1|0), -]
  absl::Status Push(lua_State* state, std::string_view name);

 private:
  struct Entry {
    std::string name;
    RegistryRef value;
  };

  RefStore& store_;
  std::array<Entry, 128> entries_;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_KEY_CACHE_H_
