// Internal. Pushes booleans, numbers and strings directly; see direct_reads.h.

#ifndef AHU_BINDING_TO_LUA_DIRECT_VALUES_H_
#define AHU_BINDING_TO_LUA_DIRECT_VALUES_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "ahu/binding/containers.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/scalars.h"
#include "ahu/binding/types/direct_reads.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

class KeyCache;

// The most arguments or results of one call.
inline constexpr std::size_t kMaxDirectValues = 8;

template <class T>
concept DirectString =
    std::is_same_v<T, std::string> || StringView<T> ||
    std::is_same_v<T, const char*> || std::is_same_v<T, char*>;

// Pushes a string that `keys` has; or if `may_collect`, any string for which
// there is memory. [-0, +(1|0), -]
bool PushStringDirectly(lua_State* state, KeyCache& keys, std::string_view text,
                        bool may_collect);

// The stack that values are being pushed on.
struct DirectStack {
  lua_State* state;
  KeyCache& keys;
};

// [-0, +(1|0), -]
template <bool kMayCollect, class T>
bool PushDirectly(DirectStack stack, const T& value) {
  if constexpr (std::is_null_pointer_v<T>) {
    lua_pushnil(stack.state);
  } else if constexpr (std::is_same_v<T, bool>) {
    lua_pushboolean(stack.state, value ? 1 : 0);
  } else if constexpr (std::is_floating_point_v<T>) {
    lua_pushnumber(stack.state, static_cast<lua_Number>(value));
  } else if constexpr (std::is_integral_v<T> || std::is_enum_v<T>) {
    lua_pushinteger(stack.state, static_cast<lua_Integer>(value));
  } else if constexpr (std::is_class_v<T>) {
    return PushStringDirectly(stack.state, stack.keys,
                              {value.data(), value.size()}, kMayCollect);
  } else {
    const char* text = value;
    return text != nullptr &&
           PushStringDirectly(stack.state, stack.keys, text, kMayCollect);
  }
  return true;
}

// A function that writes `kCount` values, and one that pushes them directly.
template <int kCount, bool kHasStrings, class Write, class Push>
struct DirectWrite {
  void operator()(Writer& out) const { write(out); }

  Write write;
  Push push;
};

// Gives `write`, which writes `values`, a direct way too if they have one.
template <class Write, class... T>
auto WithDirectWay(Write write, const T&... values) {
  if constexpr (sizeof...(T) <= kMaxDirectValues &&
                ((DirectScalar<std::decay_t<T>> ||
                  DirectString<std::decay_t<T>>) &&
                 ...)) {
    constexpr int kStrings = (0 + ... + int{DirectString<std::decay_t<T>>});
    // Making one string may run a finalizer, which could change the next.
    auto push = [&]([[maybe_unused]] DirectStack stack) {
      return (PushDirectly < kStrings == 1 > (stack, values) && ...);
    };
    return DirectWrite<sizeof...(T), kStrings != 0, Write, decltype(push)>{
        write, push};
  } else {
    return write;
  }
}

// The arguments of a call into Lua, or one value being stored. It refers to the
// function that it was made from, as a FunctionRef does.
class OutgoingValues {
 public:
  template <class F>
    requires std::is_invocable_v<const F&, Writer&>
  OutgoingValues(const F& write) : function_(&write), ways_(&kWays<F>) {}

  void operator()(Writer& out) const { ways_->write(function_, out); }

  bool is_direct() const { return ways_->push != nullptr; }
  // Whether PushDirectly() never declines or runs the collector.
  bool is_scalar() const { return ways_->is_scalar; }
  int direct_count() const { return ways_->count; }
  // If it declines, it may have pushed some of the values.
  bool PushDirectly(DirectStack stack) const {
    return ways_->push(function_, stack);
  }

 private:
  struct Ways {
    void (*write)(const void* function, Writer& out);
    bool (*push)(const void* function, DirectStack stack) = nullptr;
    int count = 0;
    bool is_scalar = false;
  };

  template <class F>
  static void WriteWith(const void* function, Writer& out) {
    (*static_cast<const F*>(function))(out);
  }
  template <class F>
  static bool PushWith(const void* function, DirectStack stack) {
    return static_cast<const F*>(function)->push(stack);
  }
  template <class F>
  static constexpr Ways WaysOf(const F* /*type*/) {
    return {WriteWith<F>};
  }
  template <int kCount, bool kHasStrings, class Write, class Push>
  static constexpr Ways WaysOf(
      const DirectWrite<kCount, kHasStrings, Write, Push>* /*type*/) {
    using F = DirectWrite<kCount, kHasStrings, Write, Push>;
    return {WriteWith<F>, PushWith<F>, kCount, !kHasStrings};
  }
  template <class F>
  static constexpr Ways kWays = WaysOf(static_cast<const F*>(nullptr));

  const void* function_;
  const Ways* ways_;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_TO_LUA_DIRECT_VALUES_H_
