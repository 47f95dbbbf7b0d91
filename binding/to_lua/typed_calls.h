// Internal. Calls into Lua and reads of its values, with their C++ types. The
// functions declared here are defined in lua_call.cc.

#ifndef AHU_BINDING_TO_LUA_TYPED_CALLS_H_
#define AHU_BINDING_TO_LUA_TYPED_CALLS_H_

#include <optional>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/binding/containers.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/to_lua/direct_values.h"
#include "ahu/binding/to_lua/lending.h"
#include "ahu/binding/types/destination.h"
#include "ahu/binding/types/primitives.h"
#include "ahu/core/event.h"
#include "ahu/core/function.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/ref.h"

namespace ahu::internal {

using WriteArguments = OutgoingValues;

absl::Status CallFunction(const Ref& function, WriteArguments write,
                          ReadResults read);
absl::Status CallFunction(const EdgeList& callback, WriteArguments write,
                          ReadResults read);
bool FireHandlers(const Handlers& handlers, WriteArguments write);
// Gives the error to the error handler of `function`'s runtime, if it is open.
void ReportErrorOf(const Ref& function, const absl::Status& error);

absl::Status ReadStack(lua_State* state, int index, ReadResults read);
absl::Status ReadHandle(const Ref& ref, ReadResults read);
absl::Status WriteStack(lua_State* state, WriteArguments write);

// From now on, a mismatch is not put into words.
void BeginTrial(Reader in);
// Nor does reading take or share an instance.
void EndEffects(Reader in);

// Reads as a T would, and leaves the value alone.
template <class T>
struct Tested {};
template <class T>
using ToTest = std::conditional_t<kReadsDirectly<T>, T, Tested<T>>;

// The ways to fill a std::optional<T>.
template <class T>
struct Fill {
  static std::optional<T>& ResultAt(void* target) {
    return *static_cast<std::optional<T>*>(target);
  }
  static bool Directly(void* target, lua_State* state, int index, int type) {
    return ReadDirectly(state, index, type, ResultAt(target));
  }
  static bool FromOne(void* target, Reader in) {
    if constexpr (Contains(kTypeOf<T>, &TypeInfo::takes)) {
      if (!Rehearse(in, [&] { return in.AsOwned<T>().has_value(); }))
        return false;
    }
    if (auto value = in.AsOwned<T>()) {
      return ResultAt(target).emplace(std::move(*value)), true;
    }
    return false;
  }
  static bool FromSeveral(void* target, Reader first) {
    const auto read = [&] {
      return Converter<T>::ReadEach(
          [&]<class U>(std::optional<U>& result, int offset) {
            auto value = ValueAfter(first, offset).AsOwned<U>();
            if (value.has_value()) result.emplace(std::move(*value));
          });
    };
    if constexpr (Contains(kTypeOf<T>, &TypeInfo::takes)) {
      if (!Rehearse(first, [&] { return read().has_value(); })) return false;
    }
    auto values = read();
    if (values.has_value()) ResultAt(target).emplace(std::move(*values));
    return values.has_value();
  }
  // For these two a mismatch is no error, and leaves the result empty.
  static bool DirectlyIfItFits(void* target, lua_State* state, int index,
                               int type) {
    return RulesOut<T>(type) || Directly(target, state, index, type);
  }
  static bool IfItFits(void* target, Reader in) {
    BeginTrial(in);
    FromOne(target, in);
    return true;
  }
};

template <class T>
inline constexpr Destination::Ways kOneValue = {nullptr, Fill<T>::FromOne};
template <class T>
  requires kReadsDirectly<T>
inline constexpr Destination::Ways kOneValue<T> = {Fill<T>::Directly,
                                                   Fill<T>::FromOne};

template <class T>
inline constexpr Destination::Ways kTrial = {nullptr, Fill<T>::IfItFits};
template <class T>
  requires kReadsDirectly<T>
inline constexpr Destination::Ways kTrial<T> = {Fill<T>::DirectlyIfItFits,
                                                Fill<T>::IfItFits};

template <class T>
inline constexpr Destination::Ways kAllResults = kOneValue<T>;
template <class... T>
inline constexpr Destination::Ways kAllResults<std::tuple<T...>> = [] {
  using Filled = Fill<std::tuple<T...>>;
  if constexpr (sizeof...(T) <= kMaxDirectValues && (PlainType<T> && ...)) {
    return Destination::Ways{Filled::Directly, Filled::FromSeveral};
  } else {
    return Destination::Ways{nullptr, Filled::FromSeveral};
  }
}();

template <class T, class Run>
absl::StatusOr<T> ReadBy(const Destination::Ways& ways, Run run) {
  std::optional<T> result;
  absl::Status status = run({&result, ways});
  if (!status.ok() || !result.has_value()) [[unlikely]] {
    return status;
  }
  // Not by conversion, which would be ambiguous for a T such as optional.
  return absl::StatusOr<T>(absl::in_place, std::move(*result));
}

// Calls `run` with a ReadResults that takes one T.
template <class Asked, class Run, class T = Result<Asked>>
absl::StatusOr<T> ReadOne(Run run) {
  return ReadBy<T>(kOneValue<T>, run);
}

// The same, with nothing in place of any error.
template <class Asked, class Run, class T = Result<Asked>>
std::optional<T> TryReadOne(Run run) {
  std::optional<T> result;
  if (!run({&result, kTrial<T>}).ok()) result.reset();
  return result;
}

// The same for a call's results: none for void, and several for a tuple.
template <class R, class Run>
CallResult<R> ReadAll(Run run) {
  if constexpr (std::is_void_v<R>) {
    return run(kIgnoreResults);
  } else {
    return ReadBy<Result<R>>(kAllResults<Result<R>>, run);
  }
}

// What a script returns, for a C++ function whose result is R.
template <class R>
struct Unwrapped : std::type_identity<R> {};
template <>
struct Unwrapped<absl::Status> : std::type_identity<void> {};
template <class T>
struct Unwrapped<absl::StatusOr<T>> : std::type_identity<T> {};

// For a script's result that goes to a caller who knows nothing of Lua.
template <class R>
constexpr void CheckOwnedResult() {
  static_assert(!Contains(*ResultType<R>::kType, &TypeInfo::unowned),
                "ahu: nothing would keep a script's result alive behind a raw "
                "pointer; return an ahu::Ptr");
}

// Gives `write`, which writes `values`, what they need: a direct way, or loans.
template <class Write, class... T>
auto AsArguments(Write write, const T&... values) {
  if constexpr ((MayBeBorrowed(kTypeOf<std::decay_t<T>>) || ...)) {
    return Lending<Write>{write};
  } else {
    return WithDirectWay(write, values...);
  }
}

template <class... Args>
auto Writing(Args&&... args) {
  return AsArguments(
      [&]([[maybe_unused]] Writer& out) {
        (Spread(out, MoveIfTransfers<Args>(args)), ...);
      },
      args...);
}

// The same for arguments that a signature declares as Args. Only those that are
// written `kOnce` can be moved from.
template <bool kOnce, class... Args>
auto WritingDeclared(Args&... args) {
  return AsArguments(
      [&]([[maybe_unused]] Writer& out) {
        (SpreadDeclared<Args>(
             out,
             MoveIfTransfers<std::conditional_t<kOnce, Args, Args&>>(args)),
         ...);
      },
      args...);
}

// Args is given, as the signature declares it.
template <class R>
struct CallNeedsAhuH {
  template <class... Args, class Callee>
  static CallResult<R> Call(const Callee& callee, Args&... args) {
    return ReadAll<R>([&](ReadResults read) {
      return CallFunction(callee, WritingDeclared<true, Args...>(args...),
                          read);
    });
  }
  template <class... Args>
  static bool Fire(const Handlers& handlers, Args&... args) {
    return FireHandlers(handlers, WritingDeclared<false, Args...>(args...));
  }
};

// What a std::function read from Lua holds.
template <class R, class... Args>
struct Caller {
  R operator()(Args... args) const {
    // A copy, since the script may reassign the std::function.
    const Ref function = held;  // NOLINT(performance-unnecessary-copy-*)
    using Value = typename Unwrapped<R>::type;
    CheckOwnedResult<Value>();
    CheckArguments<Args...>();
    if constexpr (!std::is_same_v<Value, R>) {
      return CallNeedsAhuH<Value>::template Call<Args...>(function, args...);
    } else if constexpr (std::is_void_v<R>) {
      ReportErrorOf(function,
                    CallNeedsAhuH<void>::Call<Args...>(function, args...));
    } else {
      auto result = CallNeedsAhuH<R>::template Call<Args...>(function, args...);
      if (result.ok()) return *std::move(result);
      ReportErrorOf(function, result.status());
      return R();
    }
  }

  Ref held;
};

template <class R, class... Args>
struct FunctionType {
  static constexpr const TypeInfo* kParts[] = {
      ResultType<std::remove_cvref_t<R>>::kType,
      &kTypeOf<std::remove_cvref_t<Args>>...};
  static constexpr TypeInfo kType = {.kind = TypeKind::kFunction,
                                     .part_count = 1 + sizeof...(Args),
                                     .parts = kParts};
};

}  // namespace ahu::internal

template <class T>
struct ahu::Converter<ahu::internal::Tested<T>> {
  static constexpr std::string_view kName = "any";
  static std::optional<internal::Tested<T>> Read(Reader in) {
    internal::EndEffects(in);
    if (!in.AsOwned<T>().has_value()) return std::nullopt;
    return internal::Tested<T>();
  }
};

#endif  // AHU_BINDING_TO_LUA_TYPED_CALLS_H_
