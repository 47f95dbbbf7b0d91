#include "ahu/binding/key_cache.h"

#include "ahu/refs/protect.h"

namespace ahu::internal {

absl::Status KeyCache::Push(lua_State* state, std::string_view name) {
  constexpr std::size_t kLongest = 40;
  Entry* entry = nullptr;
  if (name.size() <= kLongest) {
    std::size_t hash = 0;
    for (const char byte : name) {
      hash = hash * 31 + static_cast<unsigned char>(byte);
    }
    entry = &entries_[hash % entries_.size()];
    if (entry->name == name && entry->value.has_value()) {
      entry->value.Push(state);
      return absl::OkStatus();
    }
  }
  return Protect(state, 0, 1, [&] {
    std::size_t size = name.size();
    const char* text = lua_pushlstring(state, name.data(), size);
    if (entry == nullptr) return;
    entry->name.reserve(kLongest);
    lua_pushvalue(state, -1);
    entry->value.Set(store_, state);
    entry->name.assign(text, size);
  });
}

}  // namespace ahu::internal
