// Internal. Follows a path of keys for as long as that needs no protected call.

#ifndef AHU_BINDING_TO_LUA_RAW_WALK_H_
#define AHU_BINDING_TO_LUA_RAW_WALK_H_

#include <cstddef>
#include <string_view>

#include "absl/types/span.h"
#include "ahu/binding/state/key_cache.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/to_lua/table_path.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/ref.h"
#include "ahu/refs/store/slot_table.h"

namespace ahu::internal {

// It works on the key cache's thread, and runs nothing: no metamethod, hook or
// finalizer. So it gives up at a name that is not in the cache, at a value on
// the way that is not a table, and at a missing key of a table that has a
// metatable. No other code may run while it lasts.
class RawWalk {
 public:
  static constexpr int kGaveUp = LUA_TNONE;

  explicit RawWalk(RuntimeState& runtime)
      : keys_(runtime.keys()), thread_(keys_.thread()) {
    runtime.DebugCheckThread();
  }
  RawWalk(const RawWalk&) = delete;
  RawWalk& operator=(const RawWalk&) = delete;
  ~RawWalk() {
    if (!is_clean_) keys_.Clean();
  }

  lua_State* thread() const { return thread_; }

  // Each pushes the value at the path, and returns its type or kGaveUp. A null
  // `table` stands for the globals.

  [[gnu::always_inline]] int Follow(const Slot* table,
                                    absl::Span<const Key> path) {
    if (path.size() > kMaxSteps || !Start(table)) return kGaveUp;
    for (const Key* key = path.data();; ++key) {
      int type = kGaveUp;
      if (key->is_name) {
        type = Step(keys_.Find(key->name));
      } else if (!key->needs_converting()) {
        type = Step(key->position);
      }
      if (key == &path.back()) return type;
      if (type != LUA_TTABLE) return StopShort(type);
      table_ = kUnderKey;
    }
  }

  [[gnu::always_inline]] int Follow(const Slot* table, DottedName path) {
    if (!Start(table)) return kGaveUp;
    const KeyCache::Entry* whole = keys_.Find(path.text);
    if (whole != nullptr && !whole->has_dot) return Step(whole);
    std::string_view rest = path.text;
    for (std::size_t steps = 0; steps < kMaxSteps; ++steps) {
      const std::size_t dot = rest.find('.');
      if (dot == std::string_view::npos) return Step(keys_.Find(rest));
      const int type =
          Step(keys_.Find(std::string_view(rest.begin(), rest.begin() + dot)));
      if (type != LUA_TTABLE) return StopShort(type);
      table_ = kUnderKey;
      rest.remove_prefix(dot + 1);
    }
    return kGaveUp;
  }

  // Moves the value that Follow() has found.
  void MoveTo(lua_State* state) {
    lua_xmove(thread_, state, 1);
    is_clean_ = table_ == KeyCache::kGlobals;
  }

  // Once Follow() has found a value other than nil, these two replace it with
  // the one that is pushed in between. Its table has a slot for it, so that
  // allocates nothing, and Lua asks for no metamethod.
  void BeginStore() const {
    if (name_ != 0) lua_copy(thread_, name_, -1);
  }
  void EndStore() {
    const bool is_global = table_ == KeyCache::kGlobals;
    if (name_ == 0)
      return lua_seti(thread_, is_global ? table_ : -3, position_);
    lua_settable(thread_, is_global ? table_ : -3);
    is_clean_ = is_global;
  }

 private:
  // Starting and storing take two slots each.
  static constexpr std::size_t kMaxSteps = KeyCache::kFreeSlots - 4;
  static constexpr int kUnderKey = -2;

  bool Start(const Slot* table) {
    if (table == nullptr) return true;
    table_ = kUnderKey;
    return SlotTable::PushQuickly(thread_, *table);
  }
  [[gnu::always_inline]] int Step(const KeyCache::Entry* name) {
    if (name == nullptr) return kGaveUp;
    name_ = name->index;
    lua_pushvalue(thread_, name_);
    return Checked(lua_rawget(thread_, table_));
  }
  [[gnu::always_inline]] int Step(lua_Integer position) {
    name_ = 0;
    position_ = position;
    return Checked(
        lua_rawgeti(thread_, table_ == kUnderKey ? -1 : table_, position));
  }
  int Checked(int type) const {
    return type == LUA_TNIL && lua_getmetatable(thread_, table_) != 0 ? kGaveUp
                                                                      : type;
  }
  // Under a missing table, everything is missing.
  static int StopShort(int type) { return type == LUA_TNIL ? type : kGaveUp; }

  const KeyCache& keys_;
  lua_State* thread_;
  // The table of the latest step, while a key or a value is above it.
  int table_ = KeyCache::kGlobals;
  // That step's key: the index of a name, or else 0 and a position.
  int name_ = 0;
  lua_Integer position_ = 0;
  bool is_clean_ = false;  // Whether all that it pushed has gone again.
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_TO_LUA_RAW_WALK_H_
