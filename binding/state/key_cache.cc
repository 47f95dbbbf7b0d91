#include "ahu/binding/state/key_cache.h"

#include "ahu/refs/store/protect.h"

namespace ahu::internal {

absl::Status KeyCache::Push(lua_State* state, std::string_view name) {
  if (const RegistryRef* cached = Find(name)) {
    cached->Push(state);
    return absl::OkStatus();
  }
  constexpr std::size_t kLongest = 40;
  Entry* entry = name.size() <= kLongest ? &entries_[SlotFor(name)] : nullptr;
  return Protect(state, 0, 1, [&] {
    lua_pushlstring(state, name.data(), name.size());
    if (entry == nullptr) return;
    entry->name.reserve(kLongest);
    lua_pushvalue(state, -1);
    entry->value.Set(store_, state);
    entry->name = name;
  });
}

}  // namespace ahu::internal
