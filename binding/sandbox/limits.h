// Internal. Enforces RuntimeOptions::max_memory and max_instructions on a Lua
// state. docs/safety.md says what each sees, and what it cannot.
//
// To Lua a spent budget is a memory error, the only kind that skips message
// handlers; Explain tells the two apart. Instructions are counted in strides of
// 100 per thread, so a call may be charged up to a stride too much or too
// little for each thread it runs. Nothing that a finalizer runs is counted or
// stopped, on any thread.
//
// The last eighth of the memory limit, at most 256 KiB, is a reserve that keeps
// a full runtime usable. The host can use all of it, outside calls and in a
// call until its first instruction, which covers compiling. A script gets 1/64
// of it per call, enough for `cache = {}`, until half is gone; from then on it
// can still call functions and set things to nil. Finalizers can use up the
// reserve, and so can scripts on a thread where the host has a hook of its own.
// Near the limit Lua collects even if the host has stopped the collector,
// though finalizers then wait.

#ifndef AHU_BINDING_SANDBOX_LIMITS_H_
#define AHU_BINDING_SANDBOX_LIMITS_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "ahu/binding/options.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

class Limits {
 public:
  Limits() = default;
  Limits(const Limits&) = delete;
  Limits& operator=(const Limits&) = delete;
  ~Limits() = default;

  // Starts enforcing, once the libraries are open. Without a limit it changes
  // nothing; with one it wraps the allocator. A budget also takes over the hook
  // of every thread, and replaces coroutine.create, wrap and close. If it
  // raises, the state holds no pointer to this object. [-0, +0, m]
  void Install(lua_State* main, const RuntimeOptions& options);

  // Restores the allocator and the main thread's hook that Install found,
  // unless the host has put its own in their place. Nothing in the state
  // touches this object afterwards. Never raises or allocates, and may be
  // called twice, or from a finalizer.
  void Uninstall(lua_State* main);

  // Bracket each outermost call from C++ into Lua. Pass `thread` if the call
  // resumes it or runs on it, or its script can escape the limits. Neither
  // raises, but BeginCall may collect garbage, and so run finalizers.
  void BeginCall(lua_State* thread = nullptr) {
    if (main_ != nullptr) Begin(thread);
  }
  void EndCall() {
    if (main_ != nullptr) End();
  }

  // Whether the budget has stopped the latest call. If so the call has failed,
  // even if Lua reports success, as it does for `return pcall(spin)`.
  bool budget_spent() const { return budget_spent_ && !IsExempt(); }

  // For Ahu's own work, which must not run a script or throw.
  void WithoutMemoryLimit(absl::FunctionRef<void()> work);

  // ResourceExhausted, naming the limit and its value, if one is the reason
  // that the latest call ended with `lua_status`; otherwise OK.
  absl::Status Explain(int lua_status) const;

  // Collects if the heap has neared the memory limit. The collections that Lua
  // makes when an allocation fails run no finalizers, so they cannot free bound
  // objects. Hooks call this, but without a budget coroutines have none; so
  // call it before creating an object with a finalizer. [-0, +0, -]
  void CollectIfDue(lua_State* state) {
    if (collection_due_) Collect(state);
  }

  // Whether the budget killed `thread`. Lua leaves hooks off for good on such a
  // thread, so it must not be reset, closed or reused.
  static bool WasKilled(lua_State* thread);

 private:
  struct Anchor;
  struct Hook {
    static Hook Of(lua_State* thread) {
      return {lua_gethook(thread), lua_gethookmask(thread),
              lua_gethookcount(thread)};
    }

    lua_Hook function = nullptr;
    int mask = 0;
    int count = 0;
  };

  // Lua's entry points. The last two replace functions of `coroutine`.
  static void* Allocate(void* self, void* block, std::size_t old_size,
                        std::size_t new_size);
  static void OnCount(lua_State* state, lua_Debug* event);
  static int Create(lua_State* state);
  static int Wrap(lua_State* state);

  static Limits* Of(lua_State* state);

  bool IsExempt() const;
  void Begin(lua_State* thread);
  void End();
  void Collect(lua_State* state);
  bool IsNearlyFull() const;
  bool MayGrow(std::size_t growth, bool is_object);
  void CloseReserve();
  void HookNextInstruction(lua_State* thread) const;
  bool CanPayForThread() const;
  void Stop(lua_State* state);

  bool has_budget() const { return max_instructions_ != 0; }
  std::size_t reserve() const;

  lua_State* main_ = nullptr;  // Null unless a limit is installed.
  Anchor* anchor_ = nullptr;   // In the registry; how hooks find this object.
  Hook host_hook_;
  // A coroutine whose own hook has given way to the budget's for one call.
  lua_State* borrowed_ = nullptr;
  Hook borrowed_hook_;
  bool in_call_ = false;

  std::int64_t max_instructions_ = 0;
  std::int64_t instructions_left_ = 0;
  int stride_ = 0;
  bool budget_spent_ = false;
  int stop_line_ = 0;  // Where the budget ran out, if above 0.
  std::array<char, LUA_IDSIZE> stop_source_ = {};

  std::size_t max_memory_ = 0;
  std::size_t used_ = 0;
  std::size_t low_water_ = 0;       // The least used since a forced collection.
  std::size_t object_ceiling_ = 0;  // For new strings, tables, closures...
  std::size_t block_ceiling_ = 0;   // For stacks, table contents, buffers...
  std::uint64_t calls_while_full_ = 0;
  bool reserve_open_ = false;  // Until the call's first instruction.
  bool awaiting_retry_ = false;
  bool collection_due_ = false;
  bool memory_refused_ = false;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_SANDBOX_LIMITS_H_
