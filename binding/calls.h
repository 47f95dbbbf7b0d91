// Calling Lua from C++, and converters for the handles that hold Lua values.

#ifndef AHU_BINDING_CALLS_H_
#define AHU_BINDING_CALLS_H_

#include <functional>
#include <optional>
#include <string_view>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/binding/containers.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/native_function.h"
#include "ahu/binding/to_lua/typed_calls.h"
#include "ahu/binding/types/primitives.h"
#include "ahu/core/function.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/ref.h"

namespace ahu {

// The value at `index` of a thread's stack, as a T. With Push(), this is the
// way in and out of a raw lua_CFunction. Neither raises. [-0, +0, -]
template <class T>
CallResult<T> Read(lua_State* state, int index) {
  return internal::ReadOne<T>([&](internal::ReadResults read) {
    return internal::ReadStack(state, index, read);
  });
}

// Pushes `value`, or on failure nothing. [-0, +(1|0), -]
template <class T>
absl::Status Push(lua_State* state, T&& value) {
  const auto write = [&](Writer& out) { out.Push(std::forward<T>(value)); };
  return internal::WriteStack(state, internal::WithDirectWay(write, value));
}

// The value of a handle, as a T. An empty handle is an error.
template <class T>
CallResult<T> Read(const Ref& ref) {
  return internal::ReadOne<T>([&](internal::ReadResults read) {
    return internal::ReadHandle(ref, read);
  });
}

// Each is Read(), but any failure gives nullopt. It words no error for a value
// of another type, and so is much cheaper where that is expected.
template <class T>
std::optional<T> TryRead(lua_State* state, int index) {
  return internal::TryReadOne<T>([&](internal::ReadResults read) {
    return internal::ReadStack(state, index, read);
  });
}
template <class T>
std::optional<T> TryRead(const Ref& ref) {
  return internal::TryReadOne<T>([&](internal::ReadResults read) {
    return internal::ReadHandle(ref, read);
  });
}

template <>
struct Converter<Ref> {
  static constexpr std::string_view kName = "any";
  static std::optional<Ref> Read(Reader in) {
    return internal::ReadRef(in, LUA_TNONE);
  }
  static void Write(Writer& out, const Ref& ref) {
    internal::WriteRef(out, ref);
  }
};

template <bool kStrong>
struct Converter<internal::FixedRef<kStrong>> {
  using Fixed = internal::FixedRef<kStrong>;
  static constexpr std::string_view kName = "any";
  static std::optional<Fixed> Read(Reader in) {
    std::optional<Ref> ref = in.As<Ref>();
    if (!ref.has_value()) return std::nullopt;
    return Fixed(std::move(*ref));
  }
  static void Write(Writer& out, const Fixed& fixed) { out.Push(fixed.ref()); }
};

template <class R, class... Args>
struct Converter<Function<R(Args...)>> : internal::FunctionType<R, Args...> {
  static std::optional<Function<R(Args...)>> Read(Reader in) {
    std::optional<Ref> ref = internal::ReadFunction(in);
    if (!ref.has_value()) return std::nullopt;
    return Function<R(Args...)>(std::move(*ref));
  }
  static void Write(Writer& out, const Function<R(Args...)>& function) {
    out.Push(function.ref());
  }
};

template <class Signature>
struct Converter<Callback<Signature>> {
  static constexpr internal::TypeInfo kType =
      internal::Compound<Function<Signature>>(internal::TypeKind::kOptional);
  static void Write(Writer& out, const Callback<Signature>& callback) {
    out.Push(callback.get());
  }
};

// One read from Lua roots its function. If R is Status or StatusOr, errors are
// returned; otherwise they go to the error handler, and the call gives R().
template <class R, class... Args>
struct Converter<std::function<R(Args...)>>
    : internal::FunctionType<R, Args...> {
  using Caller = internal::Caller<R, Args...>;

  static std::optional<std::function<R(Args...)>> Read(Reader in) {
    std::optional<Ref> ref = internal::ReadFunction(in);
    if (!ref.has_value()) return std::nullopt;
    return Caller{std::move(*ref)};
  }
  static void Write(Writer& out, std::function<R(Args...)> function) {
    if (!function) return internal::WriteNil(out);
    // Without RTTI, not every standard library has target().
    if constexpr (requires { function.template target<Caller>(); }) {
      const Caller* caller = function.template target<Caller>();
      if (caller != nullptr && internal::CanWriteRef(out, caller->held)) {
        return out.Push(caller->held);
      }
    }
    out.Push(NativeFunction(std::move(function)));
  }
};

}  // namespace ahu

#endif  // AHU_BINDING_CALLS_H_
