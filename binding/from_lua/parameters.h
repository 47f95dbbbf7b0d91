// Internal. How each kind of C++ parameter is described, and unpacked from the
// Argument that the library has made for it.

#ifndef AHU_BINDING_FROM_LUA_PARAMETERS_H_
#define AHU_BINDING_FROM_LUA_PARAMETERS_H_

#include <cstddef>
#include <new>
#include <optional>
#include <type_traits>
#include <utility>

#include "ahu/binding/containers.h"
#include "ahu/binding/convert/results.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/instances.h"
#include "ahu/binding/scalars.h"
#include "ahu/binding/types/signature.h"
#include "ahu/binding/types/type_info.h"

namespace ahu::internal {

template <std::size_t kSize, std::size_t kAlignment>
inline constexpr StorageOps kTrivialOps = {kSize, kAlignment, nullptr, nullptr};
template <class T>
inline constexpr StorageOps kGeneralOps = {
    sizeof(T), alignof(T),
    [](void* from, void* to) {
      ::new (to) T(std::move(*static_cast<T*>(from)));
    },
    std::is_trivially_destructible_v<T>
        ? nullptr
        : +[](void* address) { static_cast<T*>(address)->~T(); }};

template <class T>
constexpr const StorageOps* OpsOf() {
  if constexpr (std::is_trivially_copyable_v<T>) {
    return &kTrivialOps<sizeof(T), alignof(T)>;
  } else {
    return &kGeneralOps<T>;
  }
}

template <class T>
bool ReadStored(Reader in, void* address) {
  std::optional<T> value = in.As<T>();
  if (value.has_value()) ::new (address) T(std::move(*value));
  return value.has_value();
}

// For a converter that reads its Storage by itself.
template <class T>
bool ReadStorageOf(Reader in, void* address) {
  auto value = Converter<T>::ReadStorage(in);
  if (value.has_value()) ::new (address) auto(std::move(*value));
  return value.has_value();
}

template <class T, class Stored>
constexpr auto StorageReader() {
  if constexpr (requires { Converter<T>::ReadStorage; }) {
    return ReadStorageOf<T>;
  } else {
    return ReadStored<Stored>;
  }
}

template <class T>
concept Readable = (ScalarConverter<Converter<T>> || requires(Reader in) {
                     Converter<T>::Read(in);
                   }) && (!ValueType<T> || std::is_copy_constructible_v<T>);

// The `read` of a type that only goes to Lua.
bool RefuseToRead(Reader in, void* address);

// The `read` of a function pointer, which takes only a null default.
bool ReadNullFunction(Reader in, void* address);

// The Pointee of a `Target*` or a `Target&`, or of a `Target (&)[kLength]`.
template <class Target, bool kPointer, std::size_t kLength>
constexpr Pointee DescribePointee() {
  using T = std::remove_const_t<Target>;
  constexpr bool kConst = std::is_const_v<Target>;
  Pointee pointee = {
      .element = {&kTypeOf<T>, RefuseToRead, OpsOf<T>()},
      .length = kLength,
      .is_pointer = kPointer,
      .is_text = std::is_same_v<T, char>,
      .needs_length = kPointer && std::is_arithmetic_v<T> &&
                      (kConst || Character<T> ||
                       (sizeof(T) == 1 && !std::is_same_v<T, bool>))};
  if constexpr (Readable<T>) pointee.element.read = ReadStored<T>;
  if constexpr (std::is_default_constructible_v<T>) {
    pointee.construct = [](void* address) { ::new (address) T(); };
  }
  if constexpr (!kConst) {
    pointee.write = [](Writer& out, void* address) {
      out.Push(std::move(*static_cast<T*>(address)));
    };
  }
  if constexpr (!kConst && kLength == 0 && (Immediate<T> || Integer<T>)) {
    pointee.unpack = [](const Argument& argument, void* address) {
      ::new (address) T(Converter<T>::FromArgument(argument));
    };
    pointee.push = [](lua_State* state, const Callable& callable,
                      const void* address) {
      return Return(state, callable, *static_cast<const T*>(address));
    };
  }
  return pointee;
}
template <class Target, bool kPointer, std::size_t kLength = 0>
inline constexpr Pointee kPointee =
    DescribePointee<Target, kPointer, kLength>();

template <class C>
struct ScalarParam {
  static constexpr ParamInfo kInfo = {&kConverterType<C>, nullptr, nullptr};
  static decltype(auto) Get(const Argument& argument) {
    return C::FromArgument(argument);
  }
};

template <class T, class Stored = T>
struct StoredParam {
  static constexpr ParamInfo kInfo = {&kTypeOf<T>, StorageReader<T, Stored>(),
                                      OpsOf<Stored>()};
  static decltype(auto) Get(const Argument& argument) {
    auto& stored = *static_cast<Stored*>(argument.address);
    if constexpr (std::is_same_v<T, Stored>) {
      return std::move(stored);
    } else {
      return Converter<T>::FromStorage(stored);
    }
  }
};

// The library reads an OptionalScalar as it does the scalar.
template <class T>
struct OptionalParam {
  static constexpr ParamInfo kInfo = {&kTypeOf<std::optional<T>>};
  static std::optional<T> Get(const Argument& argument) {
    if (kTypeOf<T>.kind == TypeKind::kString ? argument.text == nullptr
                                             : argument.size == 0) {
      return std::nullopt;
    }
    return Converter<T>::FromArgument(argument);
  }
};

// Refers to the script's own value, unless a marker says otherwise.
template <class C, class Target, bool kPointer>
struct ValueParam : ScalarParam<C> {
  static constexpr ParamInfo kInfo = {&kConverterType<C>, nullptr, nullptr,
                                      &kPointee<Target, kPointer>};
};

// Takes the script's own value, which cannot be copied.
template <class T>
struct MovedParam {
  static constexpr ParamInfo kInfo = {
      .type = &kConverterType<ReferenceConverter<T>>, .moves = true};
  static T&& Get(const Argument& argument) {
    return std::move(*static_cast<T*>(argument.address));
  }
};

// An A that refers to a copy, or an array of copies, made for the call.
template <class A, class Target, std::size_t kLength = 0>
struct IndirectParam {
  static constexpr ParamInfo kInfo = {
      &kTypeOf<std::remove_const_t<Target>>, RefuseToRead, nullptr,
      &kPointee<Target, std::is_pointer_v<A>, kLength>};
  static A Get(const Argument& argument) {
    if constexpr (std::is_pointer_v<A>) {
      return static_cast<A>(argument.address);
    } else {
      return *static_cast<std::remove_reference_t<A>*>(argument.address);
    }
  }
};

// A `void*` is a handle, unless a marker makes it an array of bytes.
template <class Void>
struct HandleParam {
  static constexpr Pointee kBytes = [] {
    using Byte = std::conditional_t<std::is_const_v<Void>, const char, char>;
    Pointee bytes = DescribePointee<Byte, true, 0>();
    bytes.element.storage = &kTrivialOps<1, alignof(std::max_align_t)>;
    bytes.is_bytes = true;
    return bytes;
  }();
  static constexpr ParamInfo kInfo = {&kTypeOf<Void*>, nullptr, nullptr,
                                      &kBytes};
  static Void* Get(const Argument& argument) { return argument.address; }
};

// A Lua function cannot be one, so it is always null.
template <class T>
struct FunctionPointerParam {
  static constexpr ParamInfo kInfo = {.type = &kTypeOf<std::nullptr_t>,
                                      .read = ReadNullFunction,
                                      .storage = OpsOf<T>(),
                                      .needs_default = true};
  static T Get(const Argument& /*argument*/) { return nullptr; }
};

// Keeps the compiler quiet after a static_assert.
template <class T>
struct UnusableParam : ScalarParam<ReferenceConverter<T>> {
  static T Get(const Argument& argument);
};

template <class T>
concept HasConverter = !requires { typename Converter<T>::AhuIsMissing; };

template <class T>
concept TakesFromLua =
    HasConverter<T> && Contains(kTypeOf<T>, &TypeInfo::takes);

// A pointer that is no Lua value itself, but points to something that is.
template <class T, class Target = std::remove_pointer_t<T>>
concept PointerToData =
    std::is_pointer_v<T> && (!HasConverter<T> || Character<Target>) &&
    std::is_object_v<Target> && !std::is_array_v<Target> &&
    HasConverter<std::remove_const_t<Target>>;

// Unless a program has given `void*` a converter of its own.
template <class T>
concept HandleType =
    std::is_pointer_v<T> && std::is_void_v<std::remove_pointer_t<T>> &&
    IsHandle(kTypeOf<T>);

template <class T>
concept UnreadableFunctionPointer =
    std::is_function_v<std::remove_pointer_t<T>> && std::is_pointer_v<T> &&
    !Readable<T>;

template <class T>
concept MovableValue = ValueType<T> && std::is_move_constructible_v<T> &&
                       std::is_destructible_v<T>;

// Asks nothing of any other type, which may be incomplete.
template <class A, class T = std::remove_cvref_t<A>>
concept TakesUncopyable = InstanceType<T> && !std::is_lvalue_reference_v<A> &&
                          !std::is_copy_constructible_v<T>;

template <class A>
constexpr auto ChooseParam() {
  using T = std::remove_cvref_t<A>;
  using Target = std::remove_pointer_t<T>;
  constexpr bool kMutates = std::is_same_v<A, T&>;
  if constexpr (std::is_array_v<T>) {
    return IndirectParam<A, std::remove_extent_t<std::remove_reference_t<A>>,
                         std::extent_v<T>>();
  } else if constexpr (TakesUncopyable<A>) {
    if constexpr (MovableValue<T>) {
      return MovedParam<T>();
    } else {
      static_assert(kNever<T>,
                    "ahu: this parameter's type cannot be copied, and the "
                    "script keeps its own; take it by reference");
      return UnusableParam<T>();
    }
  } else if constexpr (InstanceType<T> && std::is_rvalue_reference_v<A>) {
    return StoredParam<T>();
  } else if constexpr (kMutates && MovableValue<T>) {
    return ValueParam<ReferenceConverter<T>, T, false>();
  } else if constexpr (InstanceType<T>) {
    return ScalarParam<
        ReferenceConverter<std::conditional_t<kMutates, T, const T>>>();
  } else if constexpr (std::is_lvalue_reference_v<A> && !kMutates &&
                       TakesFromLua<T>) {
    static_assert(kNever<T>,
                  "ahu: a unique_ptr takes its instance from the script, so "
                  "take it by value; or take a raw pointer");
    return StoredParam<T>();
  } else if constexpr (kMutates) {
    return IndirectParam<A, T>();
  } else if constexpr (HandleType<T>) {
    return HandleParam<Target>();
  } else if constexpr (UnreadableFunctionPointer<T>) {
    return FunctionPointerParam<T>();
  } else if constexpr (PointerToData<T>) {
    return IndirectParam<T, Target>();
  } else if constexpr (ScalarConverter<Converter<T>>) {
    if constexpr (MovableValue<std::remove_const_t<Target>>) {
      return ValueParam<Converter<T>, Target, true>();
    } else {
      return ScalarParam<Converter<T>>();
    }
  } else if constexpr (OptionalScalar<T>) {
    return OptionalParam<typename T::value_type>();
  } else if constexpr (requires { typename Converter<T>::Storage; }) {
    return StoredParam<T, typename Converter<T>::Storage>();
  } else {
    return StoredParam<T>();
  }
}

// How a parameter declared as A is converted.
template <class A>
using Param = decltype(ChooseParam<A>());

}  // namespace ahu::internal

#endif  // AHU_BINDING_FROM_LUA_PARAMETERS_H_
