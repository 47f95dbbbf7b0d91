#include "ahu/refs/store/hot_slots.h"

#include <algorithm>
#include <utility>

#include "ahu/refs/store/slot_table.h"

namespace ahu::internal {

void HotSlots::Reserve(lua_State* state) {
  for (Entry& entry : entries_) {
    if (entry.ref != LUA_NOREF) continue;
    lua_pushboolean(state, 0);
    entry.ref = luaL_ref(state, LUA_REGISTRYINDEX);
  }
}

void HotSlots::Add(lua_State* state, const Slot& slot) {
  until_sample_ = kPushesPerSample;
  lua_rawgeti(state, LUA_REGISTRYINDEX, slot.page->strong);
  if (lua_rawgeti(state, -1, slot.index) == LUA_TNIL) return lua_pop(state, 2);
  Entry& entry = entries_[next_++ % kCount];
  lua_rawseti(state, LUA_REGISTRYINDEX, entry.ref);
  lua_pop(state, 1);
  if (entry.slot != nullptr) entry.slot->hot = LUA_NOREF;
  entry.slot = &slot;
  slot.hot = entry.ref;
}

void HotSlots::Remove(lua_State* state, const Slot& slot) {
  std::ranges::find(entries_, &slot, &Entry::slot)->slot = nullptr;
  lua_pushboolean(state, 0);
  lua_rawseti(state, LUA_REGISTRYINDEX, std::exchange(slot.hot, LUA_NOREF));
}

}  // namespace ahu::internal
