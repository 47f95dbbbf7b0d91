// Internal. Pushes the field names that C++ uses again and again.

#ifndef AHU_BINDING_STATE_KEY_CACHE_H_
#define AHU_BINDING_STATE_KEY_CACHE_H_

#include <array>
#include <cstddef>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "ahu/refs/store/registry_ref.h"

namespace ahu::internal {

// Pushing a string may allocate, and so needs a protected call that costs more
// than the lookup it serves. A name pushed lately needs none.
class KeyCache {
 public:
  explicit KeyCache(RefStore& store) : store_(store) {}

  // May run the collector. Needs one free stack slot. [-0, +(1|0), -]
  absl::Status Push(lua_State* state, std::string_view name);

  // The name as a Lua string, if it is at hand.
  const RegistryRef* Find(std::string_view name) const {
    const Entry& entry = entries_[SlotFor(name)];
    return entry.name == name && entry.value.has_value() ? &entry.value
                                                         : nullptr;
  }

 private:
  static constexpr std::size_t kSlots = 256;

  // From a sample of the bytes. Two names that meet only take turns.
  static std::size_t SlotFor(std::string_view name) {
    if (name.empty()) return 0;
    const auto byte = [&](std::size_t position) -> std::size_t {
      return static_cast<unsigned char>(name[position]);
    };
    const std::size_t last = name.size() - 1;
    return (last + 7 * byte(0) + 19 * byte(last / 2) + 53 * byte(last)) %
           kSlots;
  }

  struct Entry {
    std::string name;
    RegistryRef value;
  };

  RefStore& store_;
  std::array<Entry, kSlots> entries_;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_KEY_CACHE_H_
