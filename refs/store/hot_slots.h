// Internal. A shorter way to the roots that are pushed most often.

#ifndef AHU_REFS_STORE_HOT_SLOTS_H_
#define AHU_REFS_STORE_HOT_SLOTS_H_

#include <array>
#include <cstddef>

#include "ahu/refs/lua.h"

namespace ahu::internal {

struct Slot;

// A value in a page takes two lookups to push, and one in the registry takes
// one. So a few strong slots have a copy there, for as long as they are strong.
// They are chosen by sampling the pushes: a busy slot is soon picked, and a
// walk over thousands pays for few copies.
class HotSlots {
 public:
  static constexpr std::size_t kCount = 32;
  // Prime, so that the samples do not keep step with a loop.
  static constexpr int kPushesPerSample = 251;

  // Makes the registry entries. Never runs the collector. [-0, +0, m]
  void Reserve(lua_State* state);

  // Call after pushing a value from its weak slot. Needs two more free stack
  // slots. [-0, +0, -]
  void NotePush(lua_State* state, const Slot& slot) {
    if (--until_sample_ == 0) [[unlikely]] {
      Add(state, slot);
    }
  }

  // Drops the copy of a slot that has one. [-0, +0, -]
  void Remove(lua_State* state, const Slot& slot);

 private:
  struct Entry {
    int ref = LUA_NOREF;  // Holds false while there is no slot.
    const Slot* slot = nullptr;
  };

  void Add(lua_State* state, const Slot& slot);

  int until_sample_ = kPushesPerSample;
  std::size_t next_ = 0;  // The entries are taken in turn.
  std::array<Entry, kCount> entries_;
};

}  // namespace ahu::internal

#endif  // AHU_REFS_STORE_HOT_SLOTS_H_
