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
#include "ahu/core/detail/edge_list.h"
#include "ahu/core/function.h"
#include "ahu/core/object.h"
#include "ahu/refs/ref.h"

namespace ahu {
namespace internal {
struct FoundCaller;
}  // namespace internal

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
      return ResumeWith(internal::Writing(std::forward<Args>(args)...), read);
    });
  }

  // Whether it has returned or failed, or the handle is empty.
  bool done() const;

  const Ref& ref() const { return thread_.ref(); }

 private:
  friend struct Converter<Coroutine>;
  friend class MemberCoroutine;
  friend struct Converter<internal::FoundCaller>;
  explicit Coroutine(Ref thread) : thread_(std::move(thread)) {}

  static absl::StatusOr<Coroutine> Create(const Ref& body);
  absl::Status ResumeWith(internal::WriteArguments write,
                          internal::ReadResults read) const;

  StrongRef thread_;
};

// As a parameter of a bound function, the coroutine that is calling it. The
// script passes no argument for it. It is for a function that returns Yield, so
// the call fails before the function runs if the caller could not yield.
class CallingCoroutine : public Coroutine {
 private:
  friend struct Converter<CallingCoroutine>;
  explicit CallingCoroutine(Coroutine caller) : Coroutine(std::move(caller)) {}
};

// A coroutine held as an edge of its owner, as Member holds an object, so one
// that mentions the owner does not keep it alive: `MemberCoroutine
// task_{this};`.
class MemberCoroutine {
 public:
  explicit MemberCoroutine(const Object* owner) : edges_(owner) {}

  MemberCoroutine& operator=(const Coroutine& coroutine) {
    edges_.Assign(coroutine.ref());
    return *this;
  }
  void reset() { edges_.Clear(); }

  // As Coroutine::Resume(). The owner outlives the call.
  template <class R = void, class... Args>
  CallResult<R> Resume(Args&&... args) const {
    return internal::ReadAll<R>([&](internal::ReadResults read) {
      return ResumeWith(internal::Writing(std::forward<Args>(args)...), read);
    });
  }

  // Whether it has returned or failed, or this is empty.
  bool done() const;
  explicit operator bool() const { return edges_.StoreAt(0) != nullptr; }
  // The coroutine, as a root.
  Coroutine get() const { return Coroutine(edges_.FunctionAt(0)); }

 private:
  absl::Status ResumeWith(internal::WriteArguments write,
                          internal::ReadResults read) const;

  internal::EdgeList edges_;
};

template <>
struct Converter<Coroutine> {
  static constexpr std::string_view kName = "thread";
  static std::optional<Coroutine> Read(Reader in);
  static void Write(Writer& out, const Coroutine& coroutine) {
    out.Push(coroutine.ref());
  }
};

// Only a parameter has a Storage, so no other use of CallingCoroutine compiles.
struct internal::FoundCaller {
  Coroutine coroutine;
};

template <>
struct Converter<internal::FoundCaller> {
  static constexpr std::string_view kName = "thread";
  static std::optional<internal::FoundCaller> Read(Reader in);
};

template <>
struct Converter<CallingCoroutine> {
  using Storage = internal::FoundCaller;
  static constexpr internal::TypeInfo kType = {.is_caller = true,
                                               .name = "thread"};
  static CallingCoroutine FromStorage(Storage& found) {
    return CallingCoroutine(std::move(found.coroutine));
  }
  static void Write(Writer& out, const Coroutine& caller) { out.Push(caller); }
};

template <>
struct Converter<MemberCoroutine> {
  static constexpr internal::TypeInfo kType =
      internal::Compound<Coroutine>(internal::TypeKind::kOptional);
  static void Write(Writer& out, const MemberCoroutine& coroutine) {
    out.Push(coroutine.get());
  }
};

}  // namespace ahu

#endif  // AHU_BINDING_COROUTINE_H_
