#include "ahu/binding/ownership/claim.h"

#include <algorithm>
#include <cstdint>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/ownership/policy_call.h"
#include "ahu/binding/ownership/value_whole.h"
#include "ahu/binding/state/bound_class.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/core/objects/lenders.h"
#include "ahu/core/objects/parts.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

namespace {

// The most arguments of the running function that are looked at.
constexpr int kMaxArguments = 8;

std::string NameOf(const Object& object) {
  return ShortName(*Access::IdentityOf(object).type);
}

// The coroutine that the innermost call on `thread` has resumed, if that is
// coroutine.resume or a wrapped coroutine. Otherwise null. [-0, +0, -]
lua_State* ResumedBy(lua_State* thread, lua_Debug& call) {
  const int top = lua_gettop(thread);
  lua_getinfo(thread, "f", &call);
  if (lua_getupvalue(thread, -1, 1) == nullptr) lua_getlocal(thread, &call, 1);
  lua_State* resumed = lua_tothread(thread, -1);
  lua_settop(thread, top);
  lua_Debug inner;
  const bool is_running = resumed != nullptr && resumed != thread &&
                          lua_status(resumed) == LUA_OK &&
                          lua_getstack(resumed, 0, &inner) != 0;
  return is_running ? resumed : nullptr;
}

// Pushes the first arguments of the C function that is running, on `state` or
// on a coroutine that has been resumed from there. Returns how many.
int PushArguments(lua_State* state, bool follow_resumes) {
  constexpr int kMaxResumes = 200;  // Lua's own limit.
  lua_State* thread = state;
  lua_Debug call;
  for (int resumes = 0;; ++resumes) {
    if (lua_getstack(thread, 0, &call) == 0 || lua_checkstack(thread, 2) == 0)
      return 0;
    lua_State* resumed = follow_resumes && resumes < kMaxResumes
                             ? ResumedBy(thread, call)
                             : nullptr;
    if (resumed == nullptr) break;
    thread = resumed;
  }
  // On `state` itself, what is pushed here would be found in turn.
  const int available = std::min(lua_gettop(thread), kMaxArguments);
  int count = 0;
  while (count < available &&
         lua_getlocal(thread, &call, count + 1) != nullptr) {
    lua_xmove(thread, state, 1);
    ++count;
  }
  return count;
}

// The innermost of `around` and its wholes in whose memory the object lies.
Object* Enclosing(const Object* around, const Object& object) {
  while (around != nullptr &&
         (around == &object || !Parts::Contains(*around, &object))) {
    around = Parts::WholeOf(*around);
  }
  return const_cast<Object*>(around);
}

// The same for the instance at `index`, which may be a value.
absl::StatusOr<Object*> Enclosing(RuntimeState& runtime, lua_State* state,
                                  int index, const Object& object) {
  const UserdataHeader* header = runtime.classes().ToHeader(state, index);
  if (header == nullptr || IsDead(*header)) return nullptr;
  const UserdataHeader& root = RootOf(*header);
  if (const Object* around = ObjectAround(root))
    return Enclosing(around, object);
  if (!LiesIn(&object, root.record->instance, runtime.ClassOf(root).spec->size))
    return nullptr;
  return WholeFor(runtime, state, index);
}

// A value's memory goes when its runtime closes, whoever holds its parts, so a
// method must say that it means to show one.
absl::Status CheckSelfIsNoOwningValue(const RuntimeState& runtime,
                                      lua_State* state, const Callable* source,
                                      const Object& object) {
  if (source == nullptr || !source->has_self || source->singleton != nullptr) {
    return absl::OkStatus();
  }
  const UserdataHeader& root = RootOf(*runtime.classes().ToHeader(state, 1));
  const BoundClass& type = runtime.ClassOf(root);
  if ((root.record->flags &
       (InstanceRecord::kIsObject | InstanceRecord::kView)) != 0 ||
      !HasFinalizer(type)) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(
      absl::StrCat("this ", NameOf(object), " could end with the ", type.name,
                   "; say ReturnsPart() or ReturnsStatic() in the binding"));
}

absl::Status UnknownOwner(const Object& object, const Callable* source) {
  return absl::FailedPreconditionError(absl::StrCat(
      "nothing says who owns this ", NameOf(object), "; ",
      source != nullptr
          ? "add ReturnsPart(), ReturnsSibling(), ReturnsStatic() or "
            "ReturnsOwned() to the binding, or return an ahu::Ptr"
          : "pass it in an ahu::Ptr, or Lend() it first (a function can say "
            "ReturnsPart(), ReturnsSibling(), ReturnsStatic() or "
            "ReturnsOwned())"));
}

absl::Status ClaimWithoutPolicy(RuntimeState& runtime, lua_State* state,
                                const Callable* source, Object& object,
                                Passed passed) {
  const bool is_unowned = !Parts::IsOwned(object);
  if (is_unowned && passed == Passed::kByReference) {
    absl::Status status =
        CheckSelfIsNoOwningValue(runtime, state, source, object);
    if (!status.ok()) return status;
  }
  if (lua_checkstack(state, kMaxArguments + 2) == 0) return StackExhausted();
  const int top = lua_gettop(state);
  const absl::Cleanup restore = [&] { lua_settop(state, top); };
  const int count = PushArguments(state, source == nullptr);

  const bool has_singleton = source != nullptr && source->singleton != nullptr;
  absl::StatusOr<Object*> whole = Enclosing(
      has_singleton ? source->singleton->singleton.get() : nullptr, object);
  for (int index = 1; index <= count && whole.ok() && *whole == nullptr;
       ++index) {
    whole = Enclosing(runtime, state, top + index, object);
  }
  if (!whole.ok()) return whole.status();
  if (*whole != nullptr) {
    Parts::Embed(object, **whole);
    return absl::OkStatus();
  }

  if (is_unowned && passed == Passed::kByPointer) {
    return runtime.edition() == 1 ? absl::OkStatus()
                                  : UnknownOwner(object, source);
  }
  if (!is_unowned && !Lenders::AreTakenBy(object)) return absl::OkStatus();
  absl::StatusOr<Object*> lender = nullptr;
  if (count > 0 && runtime.classes().ToHeader(state, top + 1) != nullptr) {
    lender = WholeFor(runtime, state, top + 1);
  }
  if (lender.ok()) Lenders::Add(object, *lender);
  return lender.status();
}

}  // namespace

absl::Status Claim(RuntimeState& runtime, lua_State* state,
                   const Callable* source, const Object& object,
                   Passed passed) {
  if ((Parts::IsOwned(object) && !Parts::IsUnclaimed(object)) ||
      Access::IsDying(object)) {
    return absl::OkStatus();
  }
  auto& claimed = const_cast<Object&>(object);
  if (source != nullptr && source->policy_call != nullptr &&
      source->policy_call->has_result_policy()) {
    return source->policy_call->ClaimResult(claimed);
  }
  return ClaimWithoutPolicy(runtime, state, source, claimed, passed);
}

absl::Status ClaimField(RuntimeState& runtime, lua_State* state, int self,
                        const Object& field) {
  if (Parts::WholeOf(field) != nullptr) return absl::OkStatus();
  const absl::StatusOr<Object*> whole =
      self == 0 ? absl::StatusOr<Object*>(nullptr)
                : WholeFor(runtime, state, self, StandInFor::kAll);
  if (!whole.ok()) return whole.status();
  if (*whole != nullptr) {
    Parts::Embed(const_cast<Object&>(field), **whole);
  } else if (!field.is_lent()) {
    field.Lend();
  }
  return absl::OkStatus();
}

}  // namespace ahu::internal
