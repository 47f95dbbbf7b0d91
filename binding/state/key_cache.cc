#include "ahu/binding/state/key_cache.h"

#include <algorithm>
#include <utility>

#include "ahu/binding/support/raise.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

void KeyCache::Open(RefStore& store, lua_State* state) {
  thread_ = lua_newthread(state);
  anchor_.Set(store, state);
  lua_pushglobaltable(thread_);
  // A new thread has room for twice as many.
  static_assert(kFreeSlots <= LUA_MINSTACK);
  lua_checkstack(thread_, kFreeSlots);
}

bool KeyCache::PushIfKnown(lua_State* state, std::string_view text) const {
  const Entry* entry = Find(text);
  if (entry == nullptr) return false;
  lua_pushvalue(thread_, entry->index);
  lua_xmove(thread_, state, 1);
  return true;
}

absl::Status KeyCache::Push(lua_State* state, std::string_view text) {
  if (PushIfKnown(state, text)) return absl::OkStatus();
  return Protect(state, 0, 1, [&] {
    lua_pushlstring(state, text.data(), text.size());
    if (text.size() <= kLongest) Remember(state, -1);
  });
}

void KeyCache::Remember(lua_State* state, int index) {
  if (lua_type(state, index) != LUA_TSTRING) return;
  const std::string_view text = StringAt(state, index);
  if (text.size() > kLongest || Find(text) != nullptr) return;
  if (std::cmp_greater(top_, entries_.size() / 2)) MakeRoom();
  if (lua_checkstack(thread_, kFreeSlots + 1) == 0) return;
  lua_pushvalue(state, index);
  lua_xmove(state, thread_, 1);
  Entry entry =
      text.size() > kLongestInWords ? LongEntry(text) : ShortEntry(text);
  entry.text = lua_tostring(state, index);
  entry.index = static_cast<std::int16_t>(++top_);
  entry.has_dot = text.find('.') != std::string_view::npos;
  Insert(entry);
}

// The bytes between the ends are stirred into the head.
KeyCache::Entry KeyCache::LongEntry(std::string_view text) {
  Entry entry = FromEnds<std::uint64_t>(text);
  for (std::size_t offset = 8; offset + 8 < text.size(); offset += 8) {
    entry.head = entry.head * kMultiplier + Load<std::uint64_t>(&text[offset]);
  }
  return entry;
}

const KeyCache::Entry* KeyCache::FindLong(std::string_view text) const {
  if (text.size() > kLongest) return nullptr;
  const Entry wanted = LongEntry(text);
  for (std::size_t slot = Hash(wanted);; ++slot) {
    const Entry& entry = entries_[slot & mask_];
    if (IsSame(entry, wanted) &&
        text == std::string_view(entry.text, entry.size)) {
      return &entry;
    }
    if (!entry.is_used()) return nullptr;
  }
}

// Grows, or else forgets everything: the strings in use are soon back.
void KeyCache::MakeRoom() {
  const auto grow = [&] {
    const std::vector<Entry> old =
        std::exchange(entries_, std::vector<Entry>(2 * entries_.size()));
    mask_ = entries_.size() - 1;
    for (const Entry& entry : old) {
      if (entry.is_used()) Insert(entry);
    }
    return true;
  };
  if (entries_.size() < kMostEntries &&
      Catch(grow, [](const absl::Status&) { return false; })) {
    return;
  }
  std::ranges::fill(entries_, Entry());
  top_ = kGlobals;
  Clean();
}

void KeyCache::Insert(const Entry& entry) {
  std::size_t slot = Hash(entry);
  while (entries_[slot & mask_].is_used()) ++slot;
  entries_[slot & mask_] = entry;
}

}  // namespace ahu::internal
