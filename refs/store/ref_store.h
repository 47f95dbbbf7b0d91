// Internal. What Ahu keeps for one Lua state, at the level that knows only Lua.

#ifndef AHU_REFS_STORE_REF_STORE_H_
#define AHU_REFS_STORE_REF_STORE_H_

#include <cstdint>
#include <memory>
#include <thread>

#include "absl/status/status.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/store/slot_table.h"

namespace ahu::internal {

// The slot behind a Ref, shared by its copies.
struct RefRecord : Slot {
  std::uint32_t handles = 0;
  std::uint32_t strong_handles = 0;
};

// The base of a runtime's private state; the layers above derive from it. The
// Lua state owns it through a finalized userdata, so it closes when the state
// does, whoever calls lua_close().
class RefStore : public std::enable_shared_from_this<RefStore> {
 public:
  RefStore() = default;
  RefStore(const RefStore&) = delete;
  RefStore& operator=(const RefStore&) = delete;
  virtual ~RefStore();

  // The open store of the state that `thread` belongs to, or null. `closed`, if
  // given, tells whether there once was one. Needs one free stack slot.
  static RefStore* From(lua_State* thread, bool* closed = nullptr);

  // Prepares the store for use with `thread`'s state. [-0, +0, m]
  void Open(lua_State* thread);

  // Hands a share of the store to the state. Lua finalizes in reverse order, so
  // this must precede every finalized value that uses the store. [-0, +0, m]
  void Attach(lua_State* thread);

  bool is_open() const { return main_ != nullptr; }
  lua_State* main() const { return main_; }

  // A thread with an empty stack, for raw reads and writes that cannot
  // allocate, raise or run the collector. Leave its stack empty.
  lua_State* scratch() const {
    DebugCheckThread();
    return scratch_;
  }

  SlotTable& refs() { return refs_; }

  // Makes the calling thread the only one that may use the store.
  void AdoptThread() { thread_ = std::this_thread::get_id(); }
  // Aborts if called from any other thread.
  void CheckThread() const;
  void DebugCheckThread() const {
#ifndef NDEBUG
    CheckThread();
#endif
  }

 protected:
  // Runs inside lua_close(), after the finalizers of everything newer than
  // Attach(). Lua is still usable, but finalizes nothing made from now on.
  virtual void OnClose() {}

 private:
  static constexpr int kRefsPerPage = 256;

  static int Finalize(lua_State* state);

  lua_State* main_ = nullptr;
  lua_State* scratch_ = nullptr;
  int scratch_ref_ = LUA_NOREF;
  std::thread::id thread_ = std::this_thread::get_id();
  SlotTable refs_{*this, kRefsPerPage, sizeof(RefRecord)};
};

// Pushes a table with `array_size` slots and the given __mode. [-0, +1, m]
void PushWeakTable(lua_State* state, int array_size, const char* mode);

// For any use of a runtime after its state has closed.
absl::Status RuntimeClosed();
// For a state that has no open store.
absl::Status NoRuntime();

}  // namespace ahu::internal

#endif  // AHU_REFS_STORE_REF_STORE_H_
