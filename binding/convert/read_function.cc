// Reading a function, or anything else that a script can call.

#include <optional>

#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/state/class_marks.h"
#include "ahu/binding/support/callables.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/types/primitives.h"

namespace ahu::internal {
namespace {

// Whether it is the class that `Class:function()` has passed by mistake.
bool IsClassBeforeColon(Reader in) {
  const ReadScope& scope = ReadScope::Of(in);
  return ReadScope::IndexOf(in) == 1 &&
         ToClass(scope.runtime(), scope.state(), 1) != nullptr &&
         CalledWithColon(scope.state());
}

}  // namespace

std::optional<Ref> ReadFunction(Reader in) {
  const int type = in.type();
  ReadScope& scope = ReadScope::Of(in);
  if (type <= LUA_TNIL || type == LUA_TFUNCTION ||
      !IsCallable(scope.state(), ReadScope::IndexOf(in)) ||
      IsClassBeforeColon(in)) {
    return ReadRef(in, LUA_TFUNCTION);
  }
  scope.AddCost(kCallableCost);
  return ReadRef(in, type);
}

}  // namespace ahu::internal
