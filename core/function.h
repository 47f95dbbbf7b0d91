// Lua functions held by C++. This header is enough to declare them; the file
// that calls one includes "ahu/ahu.h".

#ifndef AHU_CORE_FUNCTION_H_
#define AHU_CORE_FUNCTION_H_

#include <cstddef>
#include <type_traits>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/core/detail/call_checks.h"
#include "ahu/core/detail/edge_list.h"
#include "ahu/core/object.h"
#include "ahu/refs/ref.h"

namespace ahu {

// What a call into Lua returns: Status for void, or else StatusOr<R>. Ask for
// several results with a std::tuple.
template <class R>
using CallResult = std::conditional_t<std::is_void_v<R>, absl::Status,
                                      absl::StatusOr<internal::Result<R>>>;

template <class Signature>
class Function;
template <class Signature>
class Callback;

// A Lua function held as a root. A call never raises or throws: a script error,
// a result of the wrong type or a closed runtime comes back as a status. A raw
// pointer that it returns lasts only while Lua keeps the object.
template <class R, class... Args>
class Function<R(Args...)> {
 public:
  Function() = default;
  Function(std::nullptr_t) {}
  explicit Function(Ref function) : function_(std::move(function)) {}

  CallResult<R> operator()(Args... args) const {
    internal::CheckArguments<Args...>();
    return internal::CallNeedsAhuH<R>::template Call<Args...>(ref(), args...);
  }

  // False if it was never set, or its runtime has closed.
  explicit operator bool() const { return !function_.empty(); }
  bool operator==(const Function& other) const = default;
  const Ref& ref() const { return function_.ref(); }

 private:
  StrongRef function_;
};

// A Lua function held as an edge of its owner, as Member holds an object, so a
// function that mentions the owner does not keep it alive:
// `Callback<void(int)> on_hit_{this};`.
template <class R, class... Args>
class Callback<R(Args...)> {
 public:
  explicit Callback(const Object* owner) : edges_(owner) {}

  Callback& operator=(const Function<R(Args...)>& function) {
    edges_.Assign(function.ref());
    return *this;
  }
  void reset() { edges_.Clear(); }

  // Fails if the callback is empty. The owner outlives the call.
  CallResult<R> operator()(Args... args) const {
    internal::CheckArguments<Args...>();
    return internal::CallNeedsAhuH<R>::template Call<Args...>(edges_, args...);
  }

  explicit operator bool() const { return edges_.StoreAt(0) != nullptr; }
  // The function, as a root.
  Function<R(Args...)> get() const {
    return Function<R(Args...)>(edges_.FunctionAt(0));
  }

 private:
  internal::EdgeList edges_;
};

}  // namespace ahu

#endif  // AHU_CORE_FUNCTION_H_
