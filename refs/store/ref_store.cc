#include "ahu/refs/store/ref_store.h"

#include <cstdio>
#include <cstdlib>
#include <new>
#include <utility>

#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// Its address is the registry key. Each copy of Ahu in a process has its own,
// so two Lua modules in one state keep apart.
constexpr char kStoreKey = 0;

using Share = std::shared_ptr<RefStore>;

}  // namespace

RefStore::~RefStore() {
  // Still open only if Attach() never succeeded.
  if (is_open()) luaL_unref(scratch_, LUA_REGISTRYINDEX, scratch_ref_);
}

RefStore* RefStore::From(lua_State* thread, bool* closed) {
  lua_rawgetp(thread, LUA_REGISTRYINDEX, &kStoreKey);
  const auto* share = static_cast<const Share*>(lua_touserdata(thread, -1));
  lua_pop(thread, 1);
  if (closed != nullptr) *closed = share != nullptr && *share == nullptr;
  return share == nullptr ? nullptr : share->get();
}

void RefStore::Open(lua_State* thread) {
  lua_State* scratch = lua_newthread(thread);
  scratch_ref_ = luaL_ref(thread, LUA_REGISTRYINDEX);
  scratch_ = scratch;
  lua_rawgeti(thread, LUA_REGISTRYINDEX, LUA_RIDX_MAINTHREAD);
  main_ = lua_tothread(thread, -1);
  lua_pop(thread, 1);
}

void RefStore::Attach(lua_State* thread) {
  lua_createtable(thread, 0, 1);
  const int metatable = lua_gettop(thread);
  lua_pushcfunction(thread, Finalize);
  lua_setfield(thread, metatable, "__gc");
  void* memory = lua_newuserdatauv(thread, sizeof(Share), 0);
  lua_pushvalue(thread, -1);
  lua_rawsetp(thread, LUA_REGISTRYINDEX, &kStoreKey);
  // Nothing raises from here on.
  new (memory) Share(shared_from_this());
  lua_pushvalue(thread, metatable);
  lua_setmetatable(thread, -2);
  lua_pop(thread, 2);
}

void RefStore::CheckThread() const {
  if (thread_ == std::this_thread::get_id()) return;
  std::fputs(
      "ahu: a runtime, or an object bound to it, was used from the wrong "
      "thread; see Runtime::AdoptThread()\n",
      stderr);
  std::abort();
}

int RefStore::Finalize(lua_State* state) {
  lua_rawgetp(state, LUA_REGISTRYINDEX, &kStoreKey);
  if (lua_rawequal(state, 1, -1) == 0) return 0;
  Share& share = *static_cast<Share*>(lua_touserdata(state, 1));
  if (share == nullptr) return 0;
  share->OnClose();
  share->refs_.Close();
  share->main_ = nullptr;
  share->scratch_ = nullptr;
  share.reset();  // Stays in the registry, empty, to say "closed".
  return 0;
}

void PushWeakTable(lua_State* state, int array_size, const char* mode) {
  lua_createtable(state, array_size, 0);
  lua_createtable(state, 0, 1);
  lua_pushstring(state, mode);
  lua_setfield(state, -2, "__mode");
  lua_setmetatable(state, -2);
}

absl::Status RuntimeClosed() {
  return Catch([&] {
    return absl::FailedPreconditionError("ahu: the runtime has closed");
  });
}

absl::Status NoRuntime() {
  return Catch([&] {
    return absl::FailedPreconditionError(
        "ahu: no open Runtime is attached to this Lua state");
  });
}

}  // namespace ahu::internal
