// Internal. Arguments of a call into Lua that take the script's further
// results.

#ifndef AHU_BINDING_TO_LUA_OUTPUTS_H_
#define AHU_BINDING_TO_LUA_OUTPUTS_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <type_traits>
#include <utility>

#include "absl/status/status.h"
#include "ahu/binding/to_lua/typed_calls.h"

namespace ahu::internal {

template <class T>
struct ReceivedAs : std::type_identity<T> {};
template <class T, std::size_t kLength>
struct ReceivedAs<T[kLength]> : std::type_identity<std::array<T, kLength>> {};

// What ahu::Out() and ahu::InOut() make.
template <class T, bool kSent>
class Output {
 public:
  static_assert(!std::is_const_v<T> && !ObjectType<T>,
                "ahu: a script's result cannot be assigned to this argument");

  explicit Output(T* target) : target_(target) {}

  void Send([[maybe_unused]] Writer& out) const {
    if constexpr (kSent) {
      if (target_ == nullptr) return WriteNil(out);
      if constexpr (std::is_array_v<T>) {
        WriteSequence(out, std::to_array(*target_));
      } else {
        out.Push(std::as_const(*target_));
      }
    }
  }

  bool Receive(Reader in) {
    CheckOwnedResult<Received>();
    if (target_ == nullptr ||
        (TakesNil(kTypeOf<Received>) ? in.type() == LUA_TNONE : in.is_nil())) {
      return true;
    }
    if (auto value = in.AsOwned<Received>()) {
      received_.emplace(std::move(*value));
    }
    return received_.has_value();
  }

  void Assign() {
    if (!received_.has_value()) return;
    if constexpr (std::is_array_v<T>) {
      std::move(received_->begin(), received_->end(), *target_);
    } else {
      *target_ = std::move(*received_);
    }
  }

 private:
  using Received = typename ReceivedAs<T>::type;

  T* target_;
  std::optional<Received> received_;
};

template <bool kSent, class T>
auto MakeOutput(T& argument) {
  if constexpr (std::is_pointer_v<T> &&
                !std::is_void_v<std::remove_pointer_t<T>>) {
    return Output<std::remove_pointer_t<T>, kSent>(argument);
  } else {
    return Output<T, kSent>(&argument);
  }
}

template <class A>
inline constexpr bool kIsOutput = false;
template <class T, bool kSent>
inline constexpr bool kIsOutput<Output<T, kSent>> = true;

// Calls `call` with a WriteArguments for `args`, and a ReadResults that gives
// `read` the results of type R, and each Output one of those that follow. No
// Output is assigned unless all the results fit.
template <class R, class Call, class... Args>
absl::Status CallWithOutputs(Call call, ReadResults read, Args&&... args) {
  if constexpr (!(kIsOutput<std::remove_reference_t<Args>> || ...)) {
    return call(Writing(std::forward<Args>(args)...), read);
  } else {
    const auto send = []<class A>(Writer& out, A&& argument) {
      if constexpr (kIsOutput<std::remove_reference_t<A>>) {
        argument.Send(out);
      } else {
        Spread(out, std::forward<A>(argument));
      }
    };
    constexpr const TypeInfo& kOwn = *ResultType<R>::kType;
    int offset = kOwn.kind == TypeKind::kMultiple ? kOwn.part_count : 1;
    const auto receive = [&]<class A>([[maybe_unused]] Reader first,
                                      [[maybe_unused]] A& argument) {
      if constexpr (kIsOutput<A>) {
        return argument.Receive(ValueAfter(first, offset++));
      } else {
        return true;
      }
    };
    const auto assign = []<class A>([[maybe_unused]] A& argument) {
      if constexpr (kIsOutput<A>) argument.Assign();
    };
    const auto send_all = [&](Writer& out) {
      (send(out, std::forward<Args>(args)), ...);
    };
    absl::Status status =
        call(Lending<decltype(send_all)>{send_all}, [&](Reader first) {
          return read.Take(first) && (receive(first, args) && ...);
        });
    if (status.ok()) (assign(args), ...);
    return status;
  }
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_TO_LUA_OUTPUTS_H_
