// Internal. Where the results of a call into Lua, or one value being read, go.

#ifndef AHU_BINDING_TYPES_DESTINATION_H_
#define AHU_BINDING_TYPES_DESTINATION_H_

#include <type_traits>

#include "ahu/binding/converter.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// It refers to what it was made from, as a FunctionRef does.
class Destination {
 public:
  // Each is given the first value, and returns whether it would do.
  struct Ways {
    // Null, or a way with no Reader, given the value's Lua type. It runs no
    // code of the user's, and false says only that `take` must decide.
    // [-0, +0, -]
    bool (*take_directly)(void* target, lua_State* state, int index, int type);
    bool (*take)(void* target, Reader in);
  };

  // The values are ignored.
  constexpr Destination() = default;

  Destination(void* target, const Ways& ways) : target_(target), ways_(&ways) {}

  template <class F>
    requires std::is_invocable_r_v<bool, const F&, Reader>
  Destination(const F& take)
      : Destination(const_cast<F*>(&take), kFunctionWays<F>) {}

  bool is_ignored() const { return ways_ == nullptr; }
  bool is_direct() const {
    return !is_ignored() && ways_->take_directly != nullptr;
  }
  bool TakeDirectly(lua_State* state, int index, int type) const {
    return ways_->take_directly(target_, state, index, type);
  }
  bool Take(Reader in) const {
    return is_ignored() || ways_->take(target_, in);
  }

 private:
  template <class F>
  static constexpr Ways kFunctionWays = {
      nullptr, [](void* take, Reader in) -> bool {
        return (*static_cast<const F*>(take))(in);
      }};

  void* target_ = nullptr;
  const Ways* ways_ = nullptr;
};

using ReadResults = Destination;

inline constexpr Destination kIgnoreResults;

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_DESTINATION_H_
