// Internal. The strong and weak tables.

#ifndef AHU_REFS_STORE_SLOT_TABLE_H_
#define AHU_REFS_STORE_SLOT_TABLE_H_

#include <array>
#include <cstddef>
#include <memory>
#include <new>
#include <type_traits>
#include <vector>

#include "absl/functional/function_ref.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/store/hot_slots.h"

namespace ahu::internal {

class RefStore;
class SlotTable;
struct SlotPage;

// One index into a page's tables. Users derive their own record from it.
struct Slot {
  SlotPage* page = nullptr;
  int index = 0;                // From 1.
  int weak = LUA_NOREF;         // The page's, one load sooner.
  mutable int hot = LUA_NOREF;  // See HotSlots.
};

// A run of slots with Lua tables of its own. A generational collector walks a
// touched table whole, so one flat table would make every minor collection as
// slow as a major one.
struct SlotPage {
  bool empty() const { return free_count == size; }

  // Both null once the table has closed. The page then lives on until its last
  // slot is released, which is how a handle outlives its runtime.
  RefStore* store = nullptr;
  SlotTable* table = nullptr;

  // Registry references. Both arrays are made at full size, so a write to a
  // slot never allocates.
  int weak = LUA_NOREF;
  int strong = LUA_NOREF;
  int listed = LUA_NOREF;  // Weak keys: value -> index.

  int size = 0;
  int free_count = 0;
  std::vector<int> free;    // A stack of `free_count` indexes.
  std::vector<Slot*> live;  // By index - 1; null where free.
  std::vector<std::byte> records;
};

// A value is always in its weak slot, and also in its strong slot while it is a
// root. An empty weak slot therefore means that the collector found the value
// unreachable.
//
// Functions that take no lua_State never allocate, raise or run the collector:
// they work on a private thread whose stack is already reserved.
class SlotTable {
 public:
  // `record_size` is the size of the type that Acquire() will be called with.
  SlotTable(RefStore& store, int page_size, std::size_t record_size)
      : store_(store), page_size_(page_size), record_size_(record_size) {}
  SlotTable(const SlotTable&) = delete;
  SlotTable& operator=(const SlotTable&) = delete;
  ~SlotTable() { Close(); }

  // Whether Acquire() may be called.
  bool HasRoom() {
    return (current_ != nullptr && current_->free_count > 0) || FindRoom();
  }

  // Makes HasRoom() true. May run the collector. [-0, +0, m]
  void Reserve(lua_State* state) {
    while (!HasRoom()) AddPage(state);
  }

  // Takes a slot, empty in both tables.
  template <class Record>
  Record* Acquire() {
    static_assert(std::is_trivially_destructible_v<Record>);
    SlotPage& page = *current_;
    if (page.empty()) --empty_pages_;
    const int index = page.free[--page.free_count];
    auto* record = new (&page.records[(index - 1) * record_size_]) Record;
    record->page = &page;
    record->index = index;
    record->weak = page.weak;
    page.live[index - 1] = record;
    return record;
  }

  // Gives back a slot that is empty in both tables. Works after Close().
  static void Release(Slot& slot) noexcept {
    SlotPage* page = slot.page;
    page->live[slot.index - 1] = nullptr;
    page->free[page->free_count++] = slot.index;
    if (page->empty()) ReleasePage(page);
  }

  // Pops a value into the slot. Needs one free stack slot. [-1, +0, -]
  static void SetWeak(lua_State* state, const Slot& slot);
  static void SetStrong(lua_State* state, const Slot& slot);

  // Pushes the weak slot's value, or pushes nothing and returns false. Needs
  // two free stack slots. [-0, +(0|1), -]
  static bool Push(lua_State* state, const Slot& slot);

  // The same for hot paths. It may leave another value under the one it pushes,
  // and needs four free stack slots. [-0, +(0|1|2), -]
  static bool PushQuickly(lua_State* state, const Slot& slot) {
    if (slot.hot != LUA_NOREF) [[likely]] {
      lua_rawgeti(state, LUA_REGISTRYINDEX, slot.hot);
      return true;
    }
    return PushOverPage(state, slot);
  }
  // How many values the next PushQuickly() would leave under its own.
  static int PushesUnder(const Slot& slot) {
    return slot.hot == LUA_NOREF ? 1 : 0;
  }
  static bool HasValue(const Slot& slot) noexcept;
  // Copies the weak slot to the strong one. False if it was empty.
  static bool Root(const Slot& slot) noexcept;
  static bool IsRooted(const Slot& slot) noexcept;
  static void Unroot(const Slot& slot) noexcept;
  static void Clear(const Slot& slot) noexcept;

  // Lua clears weak values before it runs finalizers, and weak keys only after.
  // Listing the slot's value, at `value`, as a weak key lets PushCondemned()
  // find it in between. Never runs the collector. [-0, +0, m]
  static void List(lua_State* state, const Slot& slot, int value);
  // Must precede Release() for a listed slot. [-0, +0, -]
  static void Unlist(lua_State* state, const Slot& slot, int value);
  // Pushes a listed value whose weak slot is empty, or pushes nothing and
  // returns false. Parks all such values of the page in their strong slots, so
  // that the page is searched once. Needs two free stack slots. [-0, +(0|1), -]
  static bool PushCondemned(lua_State* state, const Slot& slot);

  // `visit` must not acquire or release slots.
  void ForEach(absl::FunctionRef<void(Slot&)> visit) const;

  // Cuts every page off from Lua.
  void Close() noexcept;

  std::size_t page_count() const { return pages_.size(); }

 private:
  static bool PushOverPage(lua_State* state, const Slot& slot);
  bool FindRoom();
  void AddPage(lua_State* state);
  static void ReleasePage(SlotPage* page) noexcept;
  void OnPageEmptied() noexcept;

  RefStore& store_;
  const int page_size_;
  const std::size_t record_size_;
  std::vector<std::unique_ptr<SlotPage>> pages_;
  SlotPage* current_ = nullptr;
  int empty_pages_ = 0;
  HotSlots hot_;
  // The next page's references, kept here in case memory runs out among them.
  std::array<int, 3> next_refs_ = {LUA_NOREF, LUA_NOREF, LUA_NOREF};
};

}  // namespace ahu::internal

#endif  // AHU_REFS_STORE_SLOT_TABLE_H_
