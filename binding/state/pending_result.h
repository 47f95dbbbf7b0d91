// Internal. A small result that waits for its call's destructors to run.

#ifndef AHU_BINDING_STATE_PENDING_RESULT_H_
#define AHU_BINDING_STATE_PENDING_RESULT_H_

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

#include "absl/status/status.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

struct BoundClass;

// Making a string or a userdata may raise, which a thunk must not. Copying the
// bytes aside, to push them once nothing is left to unwind, costs far less than
// a protected call.
class PendingResult {
 public:
  // Stores a string, or with a `type`, a trivially copyable value. False if it
  // is too large, or one of those destructors has made a call of its own.
  bool Store(const void* bytes, std::size_t size,
             const BoundClass* type = nullptr, std::uint64_t flags = 0) {
    if (in_use_ || size > bytes_.size()) return false;
    size_ = size;
    type_ = type;
    flags_ = flags;
    follow_ = nullptr;
    in_use_ = true;
    if (size > 0) std::memcpy(bytes_.data(), bytes, size);
    return true;
  }

  // Stores a `recipe`, whose Push(state) makes the result from the arguments of
  // the running call. So it suits only a call that is finished in its own
  // frame.
  template <class Recipe>
  bool StoreRecipe(const Recipe& recipe) {
    static_assert(std::is_trivially_copyable_v<Recipe>);
    if (!Store(&recipe, sizeof(recipe))) return false;
    follow_ = [](lua_State* state, const char* stored) {
      std::array<char, sizeof(Recipe)> copy;  // A finalizer may store another.
      std::memcpy(copy.data(), stored, copy.size());
      std::bit_cast<Recipe>(copy).Push(state);
    };
    return true;
  }

  // [-0, +1, m]
  void Push(lua_State* state) {
    in_use_ = false;
    if (type_ != nullptr) return PushValue(state);
    if (follow_ != nullptr) return follow_(state, bytes_.data());
    // Lua copies the text before it runs the collector.
    lua_pushlstring(state, bytes_.data(), size_);
  }

  // The same, protected. [-0, +(1|0), -]
  absl::Status TryPush(lua_State* state);

 private:
  void PushValue(lua_State* state);

  using Bytes = std::array<char, 256>;

  bool in_use_ = false;
  std::size_t size_ = 0;
  const BoundClass* type_ = nullptr;
  std::uint64_t flags_ = 0;
  void (*follow_)(lua_State* state, const char* recipe) = nullptr;
  Bytes bytes_ = {};
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_PENDING_RESULT_H_
