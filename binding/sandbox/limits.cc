#include "ahu/binding/sandbox/limits.h"

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <new>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/options.h"
#include "ahu/binding/support/call_stack.h"
#include "ahu/binding/support/coroutines.h"
#include "ahu/binding/support/text.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {
namespace {

constexpr std::int64_t kStride = 100;
constexpr std::size_t kMaxReserve = std::size_t{256} << 10U;

// Its address is the registry key of the latest anchor.
constexpr char kAnchorKey = 0;

std::size_t HeapSize(lua_State* state) {
  const int kibibytes = lua_gc(state, LUA_GCCOUNT);
  if (kibibytes < 0) return 0;  // Lua does not answer inside a finalizer.
  return (static_cast<std::size_t>(kibibytes) << 10U) +
         static_cast<std::size_t>(lua_gc(state, LUA_GCCOUNTB));
}

// Later coroutines inherit the hook of their creator. [-0, +0, m]
void HookCoroutines(lua_State* main, lua_Hook hook, int count) {
  ForEachCoroutine(main, [&](lua_State* thread) {
    if (Limits::WasKilled(thread)) return;
    lua_sethook(thread, hook, LUA_MASKCOUNT, count);
  });
}

// Calls the function that the running one replaced. Lua's own run in the same
// frame, so that their errors name the function and the script's line.
int CallWrapped(lua_State* state) {
  const int original = lua_upvalueindex(1);
  const int arguments = lua_gettop(state);
  if (lua_iscfunction(state, original) &&
      lua_getupvalue(state, original, 1) == nullptr) {
    return lua_tocfunction(state, original)(state);
  }
  lua_settop(state, arguments);
  lua_pushvalue(state, original);
  lua_insert(state, 1);
  lua_call(state, arguments, LUA_MULTRET);
  return lua_gettop(state);
}

int FinishBody(lua_State* state, int status, lua_KContext /*context*/) {
  if (status != LUA_OK && status != LUA_YIELD) return lua_error(state);
  return lua_gettop(state);
}

// The body of a wrapped coroutine. An error raised by a hook leaves hooks off
// until a protected call catches it, and coroutine.wrap closes a failed
// coroutine at once. Catching the error first runs its __close with hooks on.
int RunBody(lua_State* state) {
  const int arguments = lua_gettop(state);
  lua_pushvalue(state, lua_upvalueindex(1));
  lua_insert(state, 1);
  return FinishBody(
      state, lua_pcallk(state, arguments, LUA_MULTRET, 0, 0, FinishBody), 0);
}

int Close(lua_State* state) {
  lua_State* thread = lua_tothread(state, 1);
  if (thread == nullptr || !Limits::WasKilled(thread)) {
    return CallWrapped(state);
  }
  lua_pushboolean(state, 0);
  lua_pushliteral(state, "ahu: coroutine stopped by the instruction budget");
  return 2;
}

// Wraps a function of the coroutine library, if that is open. [-0, +0, m]
void WrapCoroutineFunction(lua_State* state, const char* name,
                           lua_CFunction wrapper) {
  const int top = lua_gettop(state);
  if (lua_getfield(state, LUA_REGISTRYINDEX, LUA_LOADED_TABLE) == LUA_TTABLE &&
      lua_getfield(state, -1, LUA_COLIBNAME) == LUA_TTABLE &&
      lua_getfield(state, -1, name) == LUA_TFUNCTION &&
      lua_tocfunction(state, -1) != wrapper) {
    lua_pushcclosure(state, wrapper, 1);
    lua_setfield(state, -2, name);
  }
  lua_settop(state, top);
}

}  // namespace

// The state's only way to the Limits, and the data of its allocator. An
// allocator that the host has installed since goes on calling that one long
// after the Limits have gone, so the anchor then lasts until the state is
// freed.
struct Limits::Anchor {
  void* PassOn(void* block, std::size_t old_size, std::size_t new_size) {
    const bool frees_state = new_size == 0 && block != nullptr &&
                             reinterpret_cast<std::uintptr_t>(main) -
                                     reinterpret_cast<std::uintptr_t>(block) <
                                 old_size;
    void* result = next(next_data, block, old_size, new_size);
    if (frees_state) delete this;
    return result;
  }

  Limits* limits = nullptr;  // Null unless they are installed.
  lua_State* main = nullptr;
  lua_Alloc next = nullptr;  // The allocator that Install found.
  void* next_data = nullptr;
};

Limits* Limits::Of(lua_State* state) {
  lua_rawgetp(state, LUA_REGISTRYINDEX, &kAnchorKey);
  const auto* anchor = static_cast<Anchor*>(lua_touserdata(state, -1));
  lua_pop(state, 1);
  return anchor == nullptr ? nullptr : anchor->limits;
}

void Limits::Install(lua_State* main, const RuntimeOptions& options) {
  if (options.max_memory == 0 && options.max_instructions == 0) return;
  luaL_checkstack(main, LUA_MINSTACK, "installing limits");
  if (Of(main) != nullptr)
    luaL_error(main, "ahu: the state already has limits");
  lua_pushboolean(main, 0);  // Makes room for the anchor.
  lua_rawsetp(main, LUA_REGISTRYINDEX, &kAnchorKey);
  stride_ = static_cast<int>(
      std::clamp<std::int64_t>(options.max_instructions, 1, kStride));
  if (options.max_instructions != 0) {
    WrapCoroutineFunction(main, "create", Create);
    WrapCoroutineFunction(main, "wrap", Wrap);
    WrapCoroutineFunction(main, "close", Close);
    HookCoroutines(main, OnCount, stride_);
  }

  auto* anchor = new (std::nothrow) Anchor;
  if (anchor == nullptr) {
    luaL_error(main, "not enough memory");
    return;
  }

  // Nothing below raises.
  lua_pushlightuserdata(main, anchor);
  lua_rawsetp(main, LUA_REGISTRYINDEX, &kAnchorKey);
  main_ = main;
  anchor_ = anchor;
  anchor->limits = this;
  anchor->main = main;
  max_instructions_ = options.max_instructions;
  max_memory_ = options.max_memory;
  used_ = HeapSize(main);
  low_water_ = used_;
  EndCall();
  anchor->next = lua_getallocf(main, &anchor->next_data);
  lua_setallocf(main, Allocate, anchor);
  host_hook_ = {};
  if (has_budget()) {
    host_hook_ = Hook::Of(main);
    lua_sethook(main, OnCount, LUA_MASKCOUNT, stride_);
  }
}

void Limits::Uninstall(lua_State* main) {
  if (main_ == nullptr) return;
  main_ = nullptr;
  collection_due_ = false;
  budget_spent_ = false;
  anchor_->limits = nullptr;  // Each coroutine drops its hook when that runs.
  void* data = nullptr;
  if (lua_getallocf(main, &data) == Allocate && data == anchor_ &&
      lua_checkstack(main, 1) != 0) {
    lua_setallocf(main, anchor_->next, anchor_->next_data);
    lua_pushnil(main);
    lua_rawsetp(main, LUA_REGISTRYINDEX, &kAnchorKey);
    delete std::exchange(anchor_, nullptr);
  }
  if (lua_gethook(main) == OnCount) {
    lua_sethook(main, host_hook_.function, host_hook_.mask, host_hook_.count);
  }
}

void Limits::WithoutMemoryLimit(absl::FunctionRef<void()> work) {
  const std::size_t limit = std::exchange(max_memory_, 0);
  work();
  max_memory_ = limit;
}

bool Limits::IsExempt() const { return IsInFinalizer(main_); }

absl::Status Limits::Explain(int lua_status) const {
  if (budget_spent()) {
    const std::string where =
        stop_line_ > 0
            ? absl::StrCat(Brief(stop_source_.data()), ":", stop_line_, ": ")
            : "";
    return absl::ResourceExhaustedError(
        absl::StrCat(where, "ahu: instruction budget exceeded ",
                     "(max_instructions = ", max_instructions_, ")"));
  }
  if (lua_status == LUA_ERRMEM && memory_refused_) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "ahu: memory limit exceeded (max_memory = ", max_memory_, " bytes)"));
  }
  return absl::OkStatus();
}

bool Limits::WasKilled(lua_State* thread) {
  // Stop leaves a count of 1, which the next instruction of a survivor undoes.
  return lua_status(thread) == LUA_ERRMEM && lua_gethook(thread) == OnCount &&
         lua_gethookcount(thread) == 1;
}

void Limits::Begin(lua_State* thread) {
  // Nothing signals that a script has dropped what filled the heap. Look after
  // 1, 2, 4... calls, so that a heap which stays full costs few collections.
  if (memory_refused_ || !IsNearlyFull()) calls_while_full_ = 0;
  if (IsNearlyFull() && std::has_single_bit(++calls_while_full_)) {
    collection_due_ = true;
  }
  // Before the call is set up, since a finalizer may make a call of its own.
  CollectIfDue(main_);
  in_call_ = true;
  budget_spent_ = false;
  memory_refused_ = false;
  stop_line_ = 0;
  instructions_left_ = max_instructions_;
  if (has_budget()) lua_sethook(main_, OnCount, LUA_MASKCOUNT, stride_);
  if (has_budget() && thread != nullptr && lua_gethook(thread) != OnCount &&
      IsRunning(thread)) {
    borrowed_ = thread;
    borrowed_hook_ = Hook::Of(thread);
    lua_sethook(thread, OnCount, LUA_MASKCOUNT, stride_);
  }
  if (max_memory_ == 0) return;

  reserve_open_ = IsNearlyFull();
  if (reserve_open_) {
    HookNextInstruction(main_);
    if (thread != nullptr) HookNextInstruction(thread);
  } else {
    CloseReserve();
  }
}

void Limits::End() {
  in_call_ = false;
  object_ceiling_ = max_memory_;
  block_ceiling_ = max_memory_;
  if (borrowed_ == nullptr) return;
  lua_sethook(std::exchange(borrowed_, nullptr), borrowed_hook_.function,
              borrowed_hook_.mask, borrowed_hook_.count);
}

std::size_t Limits::reserve() const {
  return std::min(max_memory_ / 8, kMaxReserve);
}

bool Limits::IsNearlyFull() const {
  return max_memory_ != 0 && used_ > max_memory_ - 2 * reserve();
}

// Sets the ceilings for a running script. Blocks may go higher than objects,
// so that a script that has hoarded all it can is still able to make calls.
void Limits::CloseReserve() {
  reserve_open_ = false;
  object_ceiling_ = std::clamp(used_ + reserve() / 64, max_memory_ - reserve(),
                               max_memory_ - reserve() / 2);
  block_ceiling_ = object_ceiling_ + reserve() / 4;
}

// Leaves a hook of the host's alone. Lua allows lua_sethook at any moment.
void Limits::HookNextInstruction(lua_State* thread) const {
  const lua_Hook current = lua_gethook(thread);
  if (current == nullptr || current == OnCount) {
    if (has_budget() && in_call_ && !reserve_open_) return;  // Due soon anyway.
    lua_sethook(thread, OnCount, LUA_MASKCOUNT, 1);
  }
}

void Limits::Collect(lua_State* state) {
  if (lua_gc(state, LUA_GCISRUNNING) != 1) return;
  collection_due_ = false;
  lua_gc(state, LUA_GCCOLLECT);
}

// Lua answers a refusal with a full collection and a second try, except for
// the buffers of the auxiliary library, which fail at once. So that garbage
// does not starve those, an object is refused once, to force that collection,
// whenever half of the room that the last one left has been used.
bool Limits::MayGrow(std::size_t growth, bool is_object) {
  const std::size_t ceiling = is_object ? object_ceiling_ : block_ceiling_;
  const bool fits = used_ <= ceiling && growth <= ceiling - used_;
  if (is_object && awaiting_retry_) {
    awaiting_retry_ = false;
    low_water_ = used_;
    if (fits) return true;
  } else if (is_object) {
    if (fits && used_ - low_water_ <= ceiling - used_) return true;
    awaiting_retry_ = true;
  } else if (fits) {
    return true;
  }
  if (!fits) memory_refused_ = true;
  collection_due_ = true;
  HookNextInstruction(main_);
  return false;
}

void* Limits::Allocate(void* self, void* block, std::size_t old_size,
                       std::size_t new_size) {
  Anchor& anchor = *static_cast<Anchor*>(self);
  if (anchor.limits == nullptr) return anchor.PassOn(block, old_size, new_size);
  Limits& limits = *anchor.limits;
  // Without a block, `old_size` is the type of the object being made, or 0.
  const std::size_t held = block == nullptr ? 0 : old_size;
  const bool is_object = block == nullptr && old_size != 0;
  const bool is_thread = is_object && old_size == LUA_TTHREAD;
  if (is_thread && !limits.CanPayForThread()) {
    limits.budget_spent_ = true;
    return nullptr;
  }
  if (new_size > held && limits.max_memory_ != 0 &&
      !limits.MayGrow(new_size - held, is_object)) {
    return nullptr;
  }
  void* result = anchor.PassOn(block, old_size, new_size);
  if (result == nullptr && new_size != 0) {
    limits.memory_refused_ = false;  // This failure is not the limit's.
    return nullptr;
  }
  // A buffer that predates Install was never counted.
  limits.used_ = limits.used_ - std::min(limits.used_, held) + new_size;
  limits.low_water_ = std::min(limits.low_water_, limits.used_);
  if (is_thread && limits.in_call_ && limits.has_budget() &&
      !limits.IsExempt()) {
    limits.instructions_left_ -= limits.stride_;
  }
  return result;
}

// A thread pays for its first stride in advance, as it may end before its hook
// ever runs.
bool Limits::CanPayForThread() const {
  return !in_call_ || !has_budget() ||
         (!budget_spent_ && instructions_left_ >= stride_) || IsExempt();
}

void Limits::OnCount(lua_State* state, lua_Debug* /*event*/) {
  Limits* limits = Of(state);
  if (limits == nullptr || !limits->has_budget()) {
    lua_sethook(state, nullptr, 0, 0);
    if (limits == nullptr) return;
  } else {
    if (limits->IsExempt()) return;
    const int count = lua_gethookcount(state);
    if (limits->in_call_) {
      if (limits->budget_spent_ || limits->instructions_left_ < count) {
        limits->Stop(state);
      }
      limits->instructions_left_ -= count;
    }
    if (count != limits->stride_) {
      lua_sethook(state, OnCount, LUA_MASKCOUNT, limits->stride_);
    }
  }
  if (limits->in_call_ && limits->reserve_open_) limits->CloseReserve();
  limits->CollectIfDue(state);
}

// Raises, and has every further instruction raise too.
void Limits::Stop(lua_State* state) {
  budget_spent_ = true;
  if (stop_line_ <= 0) {
    if (const std::optional<ScriptLine> line = NearestScriptLine(state)) {
      stop_line_ = line->frame.currentline;
      std::ranges::copy(line->frame.short_src, stop_source_.begin());
    }
  }
  for (lua_State* thread : {state, main_}) {
    // Setting a hook walks the thread's whole call stack.
    if (lua_gethookcount(thread) != 1) {
      lua_sethook(thread, OnCount, LUA_MASKCOUNT, 1);
    }
  }
  // lua_error turns this very string into a memory error. Any other error would
  // run the script's message handler inside the hook, where hooks are off.
  lua_pushliteral(state, "not enough memory");
  lua_error(state);
}

// The allocator would refuse the thread too, but each refusal costs a full
// collection.
int Limits::Create(lua_State* state) {
  Limits* limits = Of(state);
  if (limits != nullptr && !limits->CanPayForThread()) limits->Stop(state);
  return CallWrapped(state);
}

int Limits::Wrap(lua_State* state) {
  luaL_checktype(state, 1, LUA_TFUNCTION);
  lua_settop(state, 1);
  lua_pushcclosure(state, RunBody, 1);
  return Create(state);
}

}  // namespace ahu::internal
