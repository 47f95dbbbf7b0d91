// Words what is wrong with the arguments of a call.

#include <algorithm>
#include <cstddef>
#include <string>

#include "absl/strings/str_cat.h"
#include "ahu/binding/from_lua/arguments.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/state/class_marks.h"
#include "ahu/binding/support/call_stack.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"

namespace ahu::internal {
namespace {

// For the function of an event, whose name is like "Sprite.onHit.add".
std::string EventHint(const std::string& name) {
  const std::size_t verb = name.rfind('.');
  const std::size_t dot = name.find('.');
  const std::string event = name.substr(dot + 1, verb - dot - 1);
  if (name.ends_with(".fire")) {
    return absl::StrCat("; write object.", event, ".fire(object, ...)");
  }
  return absl::StrCat("; write object:", name.ends_with(".add") ? "on" : "off",
                      "(\"", event, "\", handler)");
}

std::string NameInCall(lua_State* state, const Callable& callable) {
  if (!callable.is_dynamic) return callable.name;
  return absl::StrCat(callable.owner->name, ".", Brief(StringAt(state, 2)));
}

}  // namespace

int Arguments::Fail() {
  lua_State* state = scope_.state();
  const ReadScope::Failure& failure = scope_.failure();
  if (failure.is_destroyed && failure.path.empty()) {
    return internal::Fail(state, failure.problem);
  }
  const Parameter& param = callable_.params[position_];
  const bool is_self = failed_at_self() && (callable_.role != Role::kFunction &&
                                            callable_.role != Role::kOperator);
  std::string subject;
  if (param.index <= 0) {
    subject = "cannot use";
  } else if (callable_.role == Role::kSetter) {
    subject = is_self ? "cannot set" : "bad value for";
  } else if (is_self) {
    subject = "bad self for";
  } else {
    const int number = param.index + scope_.position() -
                       (callable_.role == Role::kMethod ? 1 : 0);
    subject = absl::StrCat("bad argument #", number, " to");
  }
  absl::StrAppend(&subject, " '", NameInCall(state, callable_), "'");
  if (!failure.fatal.ok()) {
    return internal::Fail(state, absl::StrCat(subject, ": "), failure.fatal);
  }
  return internal::Fail(
      state, absl::StrCat(subject, " (", scope_.Describe(), ")",
                          CallingHint(state, callable_, count_, is_self)));
}

std::string CallingHint(lua_State* state, const Callable& callable, int count,
                        bool bad_self) {
  if (callable.takes_event_owner && callable.singleton == nullptr &&
      lua_type(state, 1) != LUA_TUSERDATA) {
    return EventHint(callable.name);
  }
  if (callable.role == Role::kMethod) {
    if (bad_self) {
      if (ToInterface(*callable.runtime, state, 1) != nullptr) {
        return kPassSelf;
      }
      const UserdataHeader* header =
          callable.runtime->classes().ToHeader(state, 1);
      const bool right_class =
          header != nullptr &&
          callable.owner->CastFrom(header->class_tag) != nullptr;
      if (right_class || CalledWithColon(state)) return "";
      return "; call it with ':' in place of '.'";
    }
    // The first argument may have stood in for self.
    const bool too_few =
        count < std::ranges::count(callable.params, Source::kScript,
                                   &Parameter::source);
    return too_few && CalledWithDot(state)
               ? "; did you call it with '.' in place of ':'?"
               : "";
  }
  const bool is_static =
      callable.role == Role::kFunction || callable.role == Role::kConstructor;
  return is_static && lua_istable(state, 1) && CalledWithColon(state) ? kUseDot
                                                                      : "";
}

}  // namespace ahu::internal
