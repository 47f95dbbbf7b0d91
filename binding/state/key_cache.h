// Internal. The short strings that C++ has given to Lua lately.

#ifndef AHU_BINDING_STATE_KEY_CACHE_H_
#define AHU_BINDING_STATE_KEY_CACHE_H_

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/store/ref_store.h"
#include "ahu/refs/store/registry_ref.h"

namespace ahu::internal {

// Pushing a string may allocate, and so needs a protected call that costs more
// than the lookup it serves. A string that is in this cache needs none.
//
// The strings lie on the stack of a private thread, above the table of globals,
// since nothing is quicker to push than a stack slot. Raw reads and writes that
// cannot allocate, raise or run the collector may use the slots above them.
class KeyCache {
 public:
  static constexpr int kGlobals = 1;  // On thread().
  static constexpr int kFreeSlots = 20;

  struct Entry {
    bool is_used() const { return index != 0; }

    // With the size, these are all the bytes of a string of up to 16.
    std::uint64_t head = 0;
    std::uint64_t tail = 0;
    const char* text = nullptr;
    std::uint32_t size = UINT32_MAX;
    std::int16_t index = 0;  // On thread().
    bool has_dot = false;
  };

  // [-0, +0, m]
  void Open(RefStore& store, lua_State* state);

  lua_State* thread() const { return thread_; }
  // Pops what has been pushed on thread().
  void Clean() const { lua_settop(thread_, top_); }

  // The string's entry, or null. It lasts until the cache next changes.
  [[gnu::always_inline]] const Entry* Find(std::string_view text) const {
    if (text.size() > kLongestInWords) [[unlikely]] {
      return FindLong(text);
    }
    const Entry wanted = ShortEntry(text);
    for (std::size_t slot = Hash(wanted);; ++slot) {
      const Entry& entry = entries_[slot & mask_];
      if (IsSame(entry, wanted)) [[likely]] {
        return &entry;
      }
      if (!entry.is_used()) return nullptr;
    }
  }

  // Each of these needs one free stack slot. [-0, +(1|0), -]
  bool PushIfKnown(lua_State* state, std::string_view text) const;
  // Adds the string if it is missing, which may run the collector.
  absl::Status Push(lua_State* state, std::string_view text);

  // Adds the value at `index`, if it is a short string and there is memory.
  // Runs no finalizer. Needs one free stack slot. [-0, +0, -]
  void Remember(lua_State* state, int index);

 private:
  static constexpr std::size_t kLongestInWords = 16;
  static constexpr std::size_t kLongest = 48;
  // At most half are in use.
  static constexpr std::size_t kFewestEntries = 128;
  static constexpr std::size_t kMostEntries = 1024;
  static constexpr std::uint64_t kMultiplier = 0x9e3779b97f4a7c15U;

  template <class Word>
  static std::uint64_t Load(const char* bytes) {
    Word word = 0;
    std::memcpy(&word, bytes, sizeof(word));
    return word;
  }
  template <class Word>
  static Entry FromEnds(std::string_view text) {
    return {.head = Load<Word>(&text.front()),
            .tail = Load<Word>(&text[text.size() - sizeof(Word)]),
            .size = static_cast<std::uint32_t>(text.size())};
  }
  [[gnu::always_inline]] static Entry ShortEntry(std::string_view text) {
    if (text.size() >= 8) return FromEnds<std::uint64_t>(text);
    if (text.size() >= 4) return FromEnds<std::uint32_t>(text);
    if (text.size() >= 2) return FromEnds<std::uint16_t>(text);
    return text.empty() ? Entry{.size = 0} : FromEnds<std::uint8_t>(text);
  }
  static Entry LongEntry(std::string_view text);
  static std::size_t Hash(const Entry& entry) {
    return ((entry.head * kMultiplier + entry.tail) * kMultiplier) >> 54U;
  }
  static bool IsSame(const Entry& a, const Entry& b) {
    return a.head == b.head && a.tail == b.tail && a.size == b.size;
  }

  const Entry* FindLong(std::string_view text) const;
  void MakeRoom();
  void Insert(const Entry& entry);

  RegistryRef anchor_;
  lua_State* thread_ = nullptr;
  int top_ = kGlobals;
  std::size_t mask_ = kFewestEntries - 1;
  std::vector<Entry> entries_ = std::vector<Entry>(kFewestEntries);
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_KEY_CACHE_H_
