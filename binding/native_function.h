// C++ functions as Lua values.

#ifndef AHU_BINDING_NATIVE_FUNCTION_H_
#define AHU_BINDING_NATIVE_FUNCTION_H_

#include <initializer_list>
#include <memory>
#include <string_view>
#include <type_traits>
#include <utility>

#include "ahu/binding/converter.h"
#include "ahu/binding/from_lua/thunk.h"
#include "ahu/binding/markers.h"
#include "ahu/binding/policies.h"
#include "ahu/binding/types/primitives.h"

namespace ahu {

// A function pointer or lambda converts as it is. Wrap it in this only to add
// defaults, markers, policies or documentation:
//
//   lua.Set("spawn", ahu::NativeFunction(&Spawn).Defaults(1).Doc("Spawns."));
class NativeFunction : public Markers<NativeFunction>,
                       public Policies<NativeFunction> {
 public:
  template <internal::HasSignature F>
  explicit NativeFunction(F function)
      : NativeFunction(internal::SpecOfFunction(function)) {}

  // As for Class::Defaults() and Class::Doc().
  template <class... V>
  NativeFunction& Defaults(V... values) {
    return SetDefaults(
        {internal::SpecOfDefault(internal::Kept<V>(std::move(values)))...});
  }
  NativeFunction& Doc(std::string_view text,
                      std::initializer_list<std::string_view> parameters = {});

  // Internal.
  const internal::Callable& callable() const { return *callable_; }
  const absl::Status& status() const { return status_; }

 private:
  friend class Markers<NativeFunction>;
  friend class Policies<NativeFunction>;

  explicit NativeFunction(const internal::FunctionSpec& spec);
  void AddMarker(internal::Marker marker);
  void AddPolicy(internal::Policy policy);
  NativeFunction& SetDefaults(
      std::initializer_list<internal::DefaultSpec> values);

  std::shared_ptr<const internal::Callable> callable_;
  absl::Status status_;  // The first mistake in describing it.
};

template <>
struct Converter<NativeFunction> {
  static constexpr std::string_view kName = "function";
  static void Write(Writer& out, const NativeFunction& function);
};

namespace internal {

template <class F>
concept Functor = HasSignature<F> && !std::is_member_pointer_v<F> &&
                  !InstanceType<F> && !Collection<F>;

}  // namespace internal

template <internal::Functor F>
struct Converter<F> {
  static constexpr std::string_view kName = "function";
  static void Write(Writer& out, F function) {
    if constexpr (std::is_pointer_v<F>) {
      if (function == nullptr) return internal::WriteNil(out);
    }
    if constexpr (internal::RawFunction<F>) {
      internal::WriteCFunction(out, function);
    } else {
      out.Push(NativeFunction(std::move(function)));
    }
  }
};

}  // namespace ahu

#endif  // AHU_BINDING_NATIVE_FUNCTION_H_
