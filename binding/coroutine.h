// Lua coroutines driven by C++.

#ifndef AHU_BINDING_COROUTINE_H_
#define AHU_BINDING_COROUTINE_H_

#include <optional>
#include <string_view>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/binding/calls.h"
#include "ahu/binding/converter.h"
#include "ahu/core/function.h"
#include "ahu/refs/ref.h"

namespace ahu {

// A coroutine held as a root. It converts to and from a Lua thread.
class Coroutine {
 public:
  Coroutine() = default;

  // A coroutine that will run `body` when first resumed.
  template <class Signature>
  static absl::StatusOr<Coroutine> Create(const Function<Signature>& body) {
    return Create(body.ref());
  }

  // Runs it until it yields or returns, and gives the values of either; done()
  // tells which. The arguments go to the body, or come out of the last yield.
  // An error ends the coroutine and comes back with its traceback.
  template <class R = void, class... Args>
  CallResult<R> Resume(Args&&... args) const {
    return internal::ReadAll<R>([&](internal::ReadResults read) {
      return ResumeWith(internal::Writing(args...), read);
    });
  }

  // Whether it has returned or failed, or the handle is empty.
  bool done() const;

  const Ref& ref() const { return thread_.ref(); }

 private:
  friend struct Converter<Coroutine>;
  explicit Coroutine(Ref thread) : thread_(std::move(thread)) {}

  static absl::StatusOr<Coroutine> Create(const Ref& body);
  absl::Status ResumeWith(internal::WriteArguments write,
                          internal::ReadResults read) const;

  StrongRef thread_;
};

template <>
struct Converter<Coroutine> {
  static constexpr std::string_view kName = "thread";
  static std::optional<Coroutine> Read(Reader in);
  static void Write(Writer& out, const Coroutine& coroutine) {
    out.Push(coroutine.ref());
  }
};

}  // namespace ahu

#endif  // AHU_BINDING_COROUTINE_H_
