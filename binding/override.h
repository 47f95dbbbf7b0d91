// Letting scripts override C++ virtual functions.
//
//   void Node::Update(double dt) {
//     AHU_OVERRIDE(void, "update", dt);
//     ...the C++ body...
//   }
//
// If the object's script class has a method of that name, the macro calls it
// and returns its result. Otherwise the body runs, and Lua is not entered. Put
// the line first in each C++ override of the function too.
//
// Bind the function under the same name, and `superInterface.update(self, dt)`
// reaches the body. A script error, or a result of the wrong type, goes to the
// runtime's error handler; a void function then returns, and any other runs the
// body for its result. A function that returns a status returns the error.
//
// The script gets copies of all but objects. A copy of a value type is const,
// since a write to it would be lost. To let the script change a parameter, wrap
// it in ahu::InOut() or ahu::Out().

#ifndef AHU_BINDING_OVERRIDE_H_
#define AHU_BINDING_OVERRIDE_H_

#include <type_traits>
#include <utility>

#include "ahu/binding/calls.h"
#include "ahu/binding/to_lua/override_site.h"
#include "ahu/binding/types/external_traits.h"

namespace ahu {

// An external class T, with what AHU_OVERRIDE needs to find an instance's
// script methods. Derive from this in place of T, and bind the result with
// Class::Implementation().
template <class T>
class Overridable : public T, public internal::Overrider {
 public:
  using T::T;
};

}  // namespace ahu

// AHU_OVERRIDE(Result, "name", arguments...)
#define AHU_OVERRIDE(Result, ...)                                  \
  do {                                                             \
    static constexpr ::ahu::internal::OverrideSite kAhuSite(       \
        AHU_INTERNAL_FIRST(__VA_ARGS__, unused),                   \
        std::is_const_v<std::remove_pointer_t<decltype(this)>>);   \
    if (::ahu::internal::MayOverride(AHU_INTERNAL_SELF, kAhuSite)) \
        [[unlikely]] {                                             \
      if (auto ahu_result = ::ahu::internal::TryOverride<Result>(  \
              AHU_INTERNAL_SELF, kAhuSite, __VA_ARGS__)) {         \
        return static_cast<Result>(std::move(*ahu_result));        \
      }                                                            \
    }                                                              \
  } while (false)

// The whole body of a function that is pure virtual in the bound class; see
// Class::Implementation(). If the script has no such method, that is reported,
// and the function returns Result().
#define AHU_OVERRIDE_PURE(Result, ...)                             \
  AHU_OVERRIDE(Result, __VA_ARGS__);                               \
  ::ahu::internal::ReportUnimplemented(                            \
      AHU_INTERNAL_SELF, AHU_INTERNAL_FIRST(__VA_ARGS__, unused)); \
  return ::ahu::internal::DefaultResult<Result>()

#define AHU_INTERNAL_FIRST(first, ...) first
#define AHU_INTERNAL_SELF ::ahu::internal::AsObject(*this)

namespace ahu {

// For an argument of AHU_OVERRIDE that is a reference or a pointer. The script
// is given its value, and its next further result is assigned to it. A result
// that is missing leaves it alone, as does a nil that its type cannot hold. A
// null pointer is nil, and its result is ignored.
template <class T>
auto InOut(T& argument) {
  return internal::MakeOutput<true>(argument);
}

// The same, except that the script is not given it.
template <class T>
auto Out(T& argument) {
  return internal::MakeOutput<false>(argument);
}

}  // namespace ahu

#endif  // AHU_BINDING_OVERRIDE_H_
