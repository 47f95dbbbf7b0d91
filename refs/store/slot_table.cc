#include "ahu/refs/store/slot_table.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "ahu/refs/store/protect.h"
#include "ahu/refs/store/ref_store.h"

namespace ahu::internal {
namespace {

// Empty pages kept: this many, or half as many as are in use. A page that is
// built and dropped at every swing of the population outlives a minor
// collection, so a generational collector would let those pile up.
constexpr int kMinSparePages = 2;

// [-1, +0, -]
void SetIn(lua_State* state, int table_ref, int index) {
  lua_rawgeti(state, LUA_REGISTRYINDEX, table_ref);
  lua_insert(state, -2);
  lua_rawseti(state, -2, index);
  lua_pop(state, 1);
}

// [-0, +(0|1), -]
bool PushFrom(lua_State* state, int table_ref, int index) {
  lua_rawgeti(state, LUA_REGISTRYINDEX, table_ref);
  if (lua_rawgeti(state, -1, index) == LUA_TNIL) {
    lua_pop(state, 2);
    return false;
  }
  lua_replace(state, -2);
  return true;
}

void ClearIn(const Slot& slot, int table_ref) {
  lua_State* scratch = slot.page->store->scratch();
  lua_rawgeti(scratch, LUA_REGISTRYINDEX, table_ref);
  lua_pushnil(scratch);
  lua_rawseti(scratch, 1, slot.index);
  lua_settop(scratch, 0);
}

void ParkCondemned(const SlotPage& page) {
  lua_State* scratch = page.store->scratch();
  const int base = lua_gettop(scratch);  // The caller may be using it too.
  const int weak = base + 1;
  const int strong = base + 2;
  const int listed = base + 3;
  const int value = base + 4;
  lua_rawgeti(scratch, LUA_REGISTRYINDEX, page.weak);
  lua_rawgeti(scratch, LUA_REGISTRYINDEX, page.strong);
  lua_rawgeti(scratch, LUA_REGISTRYINDEX, page.listed);
  lua_pushnil(scratch);
  while (lua_next(scratch, listed) != 0) {
    const lua_Integer index = lua_tointeger(scratch, -1);
    if (lua_rawgeti(scratch, weak, index) == LUA_TNIL) {
      lua_pushvalue(scratch, value);
      lua_rawseti(scratch, strong, index);
    }
    lua_settop(scratch, value);
  }
  lua_settop(scratch, base);
}

}  // namespace

void SlotTable::ReleasePage(SlotPage* page) noexcept {
  if (page->table == nullptr) {
    delete page;
  } else {
    page->table->OnPageEmptied();
  }
}

void SlotTable::SetWeak(lua_State* state, const Slot& slot) {
  SetIn(state, slot.weak, slot.index);
}

void SlotTable::SetStrong(lua_State* state, const Slot& slot) {
  SetIn(state, slot.page->strong, slot.index);
}

bool SlotTable::Push(lua_State* state, const Slot& slot) {
  return PushFrom(state, slot.weak, slot.index);
}

bool SlotTable::PushOverPage(lua_State* state, const Slot& slot) {
  lua_rawgeti(state, LUA_REGISTRYINDEX, slot.weak);
  if (lua_rawgeti(state, -1, slot.index) == LUA_TNIL) {
    lua_pop(state, 2);
    return false;
  }
  slot.page->table->hot_.NotePush(state, slot);
  return true;
}

bool SlotTable::HasValue(const Slot& slot) noexcept {
  lua_State* scratch = slot.page->store->scratch();
  lua_rawgeti(scratch, LUA_REGISTRYINDEX, slot.weak);
  const bool found = lua_rawgeti(scratch, 1, slot.index) != LUA_TNIL;
  lua_settop(scratch, 0);
  return found;
}

bool SlotTable::Root(const Slot& slot) noexcept {
  lua_State* scratch = slot.page->store->scratch();
  constexpr int kStrong = 1;
  constexpr int kWeak = 2;
  lua_rawgeti(scratch, LUA_REGISTRYINDEX, slot.page->strong);
  lua_rawgeti(scratch, LUA_REGISTRYINDEX, slot.weak);
  const bool found = lua_rawgeti(scratch, kWeak, slot.index) != LUA_TNIL;
  if (found) lua_rawseti(scratch, kStrong, slot.index);
  lua_settop(scratch, 0);
  return found;
}

bool SlotTable::IsRooted(const Slot& slot) noexcept {
  lua_State* scratch = slot.page->store->scratch();
  lua_rawgeti(scratch, LUA_REGISTRYINDEX, slot.page->strong);
  const bool found = lua_rawgeti(scratch, 1, slot.index) != LUA_TNIL;
  lua_settop(scratch, 0);
  return found;
}

void SlotTable::Unroot(const Slot& slot) noexcept {
  const SlotPage& page = *slot.page;
  if (slot.hot != LUA_NOREF)
    page.table->hot_.Remove(page.store->scratch(), slot);
  ClearIn(slot, page.strong);
}

void SlotTable::Clear(const Slot& slot) noexcept { ClearIn(slot, slot.weak); }

void SlotTable::List(lua_State* state, const Slot& slot, int value) {
  value = lua_absindex(state, value);
  lua_rawgeti(state, LUA_REGISTRYINDEX, slot.page->listed);
  lua_pushvalue(state, value);
  lua_pushinteger(state, slot.index);
  lua_rawset(state, -3);
  lua_pop(state, 1);
}

void SlotTable::Unlist(lua_State* state, const Slot& slot, int value) {
  value = lua_absindex(state, value);
  lua_rawgeti(state, LUA_REGISTRYINDEX, slot.page->listed);
  lua_pushvalue(state, value);
  lua_pushnil(state);
  lua_rawset(state, -3);
  lua_pop(state, 1);
}

bool SlotTable::PushCondemned(lua_State* state, const Slot& slot) {
  if (PushFrom(state, slot.page->strong, slot.index)) return true;
  ParkCondemned(*slot.page);
  return PushFrom(state, slot.page->strong, slot.index);
}

void SlotTable::ForEach(absl::FunctionRef<void(Slot&)> visit) const {
  for (const auto& page : pages_) {
    for (Slot* slot : page->live) {
      if (slot != nullptr) visit(*slot);
    }
  }
}

void SlotTable::Close() noexcept {
  for (auto& page : pages_) {
    if (page->empty()) continue;
    SlotPage* orphan = page.release();  // Its last Release() deletes it.
    orphan->store = nullptr;
    orphan->table = nullptr;
  }
  pages_.clear();
  current_ = nullptr;
  empty_pages_ = 0;
}

// Oldest pages first, so that the pages a spike added can drain.
bool SlotTable::FindRoom() {
  const auto found = std::find_if(pages_.begin(), pages_.end(), [](auto& page) {
    return page->free_count > 0;
  });
  current_ = found == pages_.end() ? nullptr : found->get();
  return current_ != nullptr;
}

void SlotTable::AddPage(lua_State* state) {
  luaL_checkstack(state, 6, nullptr);
  hot_.Reserve(state);
  PushWeakTable(state, page_size_, "v");
  lua_createtable(state, page_size_, 0);
  PushWeakTable(state, 0, "k");
  // No finalizer runs from here on.
  for (int& ref : next_refs_) {
    if (ref == LUA_NOREF) {
      ref = luaL_ref(state, LUA_REGISTRYINDEX);
    } else {
      lua_rawseti(state, LUA_REGISTRYINDEX, ref);
    }
  }

  // An exception must not unwind Lua's frames, and the caller may be one.
  const bool added = Catch(
      [&] {
        auto page = std::make_unique<SlotPage>();
        page->live.resize(page_size_);
        page->records.resize(page_size_ * record_size_);
        page->free.reserve(page_size_);
        pages_.push_back(std::move(page));
        return true;
      },
      [](const absl::Status&) { return false; });
  if (!added) {
    lua_pushliteral(state, "not enough memory");
    lua_error(state);
  }
  SlotPage& page = *pages_.back();
  page.store = &store_;
  page.table = this;
  page.listed = std::exchange(next_refs_[0], LUA_NOREF);
  page.strong = std::exchange(next_refs_[1], LUA_NOREF);
  page.weak = std::exchange(next_refs_[2], LUA_NOREF);
  page.size = page_size_;
  page.free_count = page_size_;
  for (int index = page_size_; index > 0; --index) page.free.push_back(index);
  ++empty_pages_;
}

void SlotTable::OnPageEmptied() noexcept {
  ++empty_pages_;
  const int in_use = static_cast<int>(pages_.size()) - empty_pages_;
  while (empty_pages_ > std::max(kMinSparePages, in_use / 2)) {
    const auto newest_empty =
        std::find_if(pages_.rbegin(), pages_.rend(),
                     [](auto& page) { return page->empty(); });
    SlotPage& page = **newest_empty;
    for (const int ref : {page.weak, page.strong, page.listed}) {
      luaL_unref(store_.scratch(), LUA_REGISTRYINDEX, ref);
    }
    if (current_ == &page) current_ = nullptr;
    pages_.erase(std::next(newest_empty).base());
    --empty_pages_;
  }
}

}  // namespace ahu::internal
