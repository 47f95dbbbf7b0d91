// Internal. The only code made for each bound function: unpack the arguments
// that the library has converted, call, and hand the result back.
//
// Nothing here raises. A thunk returns a count of results or an outcome code,
// and its caller raises once every destructor has run.

#ifndef AHU_BINDING_FROM_LUA_THUNK_H_
#define AHU_BINDING_FROM_LUA_THUNK_H_

#include <cstddef>
#include <cstdint>
#include <new>
#include <optional>
#include <type_traits>
#include <utility>

#include "ahu/binding/containers.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/from_lua/kept_values.h"
#include "ahu/binding/from_lua/parameters.h"
#include "ahu/binding/instances.h"
#include "ahu/binding/scalars.h"
#include "ahu/binding/types/signature.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/core/make.h"

namespace ahu::internal {

template <class... A>
inline constexpr const ParamInfo* kParamsOf[] = {&Param<A>::kInfo..., nullptr};
template <SelfKind kSelf, class R, class... A>
inline constexpr Shape kShape = {
    ResultType<std::remove_cvref_t<R>>::kType, kParamsOf<A...>, sizeof...(A),
    kSelf};  // NOLINT(google-readability-casting): there is no cast.

template <class R, class... A>
struct Signature {
  using Indexes = std::index_sequence_for<A...>;
};

// The signature of a function pointer or functor; and of a member function,
// with its class as the first parameter.
template <class R, class... A>
Signature<R, A...> SignatureOf(R (*)(A...));
template <class R, class C, class... A>
Signature<R, C&, A...> SignatureOf(R (C::*)(A...));
template <class R, class C, class... A>
Signature<R, C&, A...> SignatureOf(R (C::*)(A...) &);
template <class R, class C, class... A>
Signature<R, const C&, A...> SignatureOf(R (C::*)(A...) const);
template <class R, class C, class... A>
Signature<R, const C&, A...> SignatureOf(R (C::*)(A...) const&);
template <class R, class Self, class... A>
Signature<R, A...> WithoutSelf(Signature<R, Self, A...>);
template <class F>
auto SignatureOf(const F&)
    -> decltype(WithoutSelf(SignatureOf(&F::operator())));

template <class F>
concept HasSignature = requires(F function) { SignatureOf(function); };
template <class F>
using SignatureFor = decltype(SignatureOf(std::declval<F>()));
template <class F>
concept RawFunction = std::is_convertible_v<F, int (*)(lua_State*)> &&
                      std::is_invocable_v<F, lua_State*>;

template <class F, class S = SignatureFor<F>, class I = typename S::Indexes>
struct FreeThunk;

template <class F, class R, class... A, std::size_t... kIndex>
struct FreeThunk<F, Signature<R, A...>, std::index_sequence<kIndex...>> {
  static constexpr const Shape* kShapeOf = &kShape<SelfKind::kNone, R, A...>;

  static int Call([[maybe_unused]] lua_State* state,
                  [[maybe_unused]] const Callable& callable, void* function,
                  [[maybe_unused]] Argument* arguments) {
    F& call = *static_cast<F*>(function);
    if constexpr (std::is_void_v<R>) {
      call(Param<A>::Get(arguments[kIndex])...);
      return 0;
    } else {
      return Return(state, callable, call(Param<A>::Get(arguments[kIndex])...));
    }
  }
};

// F is a member function of T or a base, or takes one first.
template <class T, class F, class S = SignatureFor<F>,
          class I = typename S::Indexes>
struct MethodThunk {
  static_assert(kNever<F>, "ahu: a method must take the object first");
};

template <class T, class F, class R, class First, class... A,
          std::size_t... kIndex>
struct MethodThunk<T, F, Signature<R, First, A...>,
                   std::index_sequence<0, kIndex...>> {
  static constexpr bool kByReference = std::is_convertible_v<T&, First>;
  static_assert(kByReference || std::is_convertible_v<T*, First>,
                "ahu: a method must take the object first");
  static constexpr bool kConst = std::is_convertible_v<const T&, First> ||
                                 std::is_convertible_v<const T*, First>;
  static constexpr SelfKind kSelf =
      kConst ? SelfKind::kConst : SelfKind::kMutable;
  static constexpr const Shape* kShapeOf = &kShape<kSelf, R, A...>;

  static int Call([[maybe_unused]] lua_State* state,
                  [[maybe_unused]] const Callable& callable, void* function,
                  Argument* arguments) {
    F& call = *static_cast<F*>(function);
    T* self = static_cast<T*>(arguments[0].address);
    // Spelled out because the result may refer to a converted argument, and so
    // must be used within the same expression.
    if constexpr (std::is_member_function_pointer_v<F>) {
      auto& base = static_cast<First>(*self);
      if constexpr (std::is_void_v<R>) {
        (base.*call)(Param<A>::Get(arguments[kIndex])...);
        return 0;
      } else {
        return Return(state, callable,
                      (base.*call)(Param<A>::Get(arguments[kIndex])...));
      }
    } else if constexpr (std::is_void_v<R>) {
      call(Pass(self), Param<A>::Get(arguments[kIndex])...);
      return 0;
    } else {
      return Return(state, callable,
                    call(Pass(self), Param<A>::Get(arguments[kIndex])...));
    }
  }

  static decltype(auto) Pass(T* self) {
    if constexpr (kByReference) {
      return *self;
    } else {
      return static_cast<T*>(self);
    }
  }
};

// Constructs an Impl, which scripts see as a T.
template <class T, class Impl, class I, class... A>
struct ConstructorThunk;

template <class T, class Impl, std::size_t... kIndex, class... A>
struct ConstructorThunk<T, Impl, std::index_sequence<kIndex...>, A...> {
  static constexpr const Shape* kShapeOf = &kShape<SelfKind::kNone, T, A...>;

  static int Call([[maybe_unused]] lua_State* state,
                  [[maybe_unused]] const Callable& callable, void* /*function*/,
                  [[maybe_unused]] Argument* arguments) {
    if constexpr (ObjectType<T>) {
      Object* object =
          Make<Impl>(Param<A>::Get(arguments[kIndex])...).release();
      arguments[0].address = object;
      return kCreated;
    } else if constexpr (ExternalType<T>) {
      if constexpr (!Deletable<Impl>) {
        if (const int outcome = CheckCanOwnNew(state, callable); outcome < 0)
          return outcome;
      }
      Impl* made = nullptr;
      if constexpr (std::is_aggregate_v<Impl>) {
        made = new Impl{Param<A>::Get(arguments[kIndex])...};
      } else {
        made = new Impl(Param<A>::Get(arguments[kIndex])...);
      }
      OwnerPtr owner;
      if constexpr (Deletable<Impl>) owner = OwnNew(made);
      Overrider* overrider = nullptr;
      if constexpr (std::is_convertible_v<Impl*, Overrider*>) overrider = made;
      return ReturnConstructed(callable, arguments[0], static_cast<T*>(made),
                               std::move(owner), overrider);
    } else if constexpr (std::is_aggregate_v<T>) {
      return Return(state, callable, T{Param<A>::Get(arguments[kIndex])...});
    } else {
      return Return(state, callable, T(Param<A>::Get(arguments[kIndex])...));
    }
  }
};

template <class F>
consteval bool CheckSignature() {
  static_assert(HasSignature<F>,
                "ahu: expected a function with one signature; not a generic "
                "lambda, an overloaded name, a data member or an && method");
  return HasSignature<F>;
}

template <class F>
FunctionSpec SpecOfFunction(F& function) {
  if constexpr (std::is_member_pointer_v<F>) {
    static_assert(
        kNever<F>,
        "ahu: a member needs an object; bind it with Method or Field, "
        "or wrap it in a lambda");
    return {};
  } else if constexpr (CheckSignature<F>()) {
    using Made = FreeThunk<F>;
    return {Made::Call, Made::kShapeOf, &function, OpsOf<F>()};
  } else {
    return {};
  }
}

template <class T, class F>
FunctionSpec SpecOfMethod(F& function) {
  if constexpr (CheckSignature<F>()) {
    using Made = MethodThunk<T, F>;
    return {Made::Call, Made::kShapeOf, &function, OpsOf<F>()};
  } else {
    return {};
  }
}

template <class V>
DefaultSpec SpecOfDefault(V&& value) {
  static_assert(!std::is_reference_v<V>);
  return {&value, OpsOf<V>(),
          [](Writer& out, const void* kept) {
            if constexpr (MayHoldValues(kTypeOf<V>)) KeepValuesMutable(out);
            out.Push(*static_cast<const V*>(kept));
          },
          &kTypeOf<V>, ValueType<V> && std::is_trivially_copyable_v<V>};
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_FROM_LUA_THUNK_H_
