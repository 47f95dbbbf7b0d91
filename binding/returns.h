// What a bound function may return, beyond the types that have a Converter.

#ifndef AHU_BINDING_RETURNS_H_
#define AHU_BINDING_RETURNS_H_

#include <tuple>
#include <utility>

namespace ahu {

// Returned by a bound function, suspends the calling coroutine with `values`.
// The function has finished by then, so no destructor is skipped. Whatever the
// coroutine is resumed with becomes the call's results.
template <class... T>
struct Yield {
  explicit Yield(T... yielded) : values(std::forward<T>(yielded)...) {}
  std::tuple<T...> values;
};

}  // namespace ahu

#endif  // AHU_BINDING_RETURNS_H_
