#include "ahu/binding/loans.h"

#include "absl/strings/str_cat.h"
#include "ahu/binding/values.h"
#include "ahu/binding/vm.h"
#include "ahu/core/hold.h"

namespace ahu::internal {
namespace {

// Null for a singleton's self, which the collector never takes.
const Box* FirstArgument(lua_State* state, const Callable* source) {
  if (source == nullptr || source->params.empty()) return nullptr;
  const Parameter& first = source->params[0];
  if (first.index == 0 || first.type.kind != TypeKind::kInstance) {
    return nullptr;
  }
  return source->vm->classes().ToBox(state, first.index);
}

// The class of a self that could own an object, and that no call could hold: a
// value in a userdata of its own, with a destructor.
const BoundClass* OwningValue(lua_State* state, const Callable* source) {
  const Box* self = FirstArgument(state, source);
  if (self == nullptr || !source->has_self) return nullptr;
  const Box& root = RootOf(*self);
  if ((root.cell->flags & (Cell::kPeer | Cell::kView)) != 0) return nullptr;
  const BoundClass& type = source->vm->ClassOf(root);
  return HasFinalizer(type) ? &type : nullptr;
}

}  // namespace

absl::Status LendIfUnowned(lua_State* state, const Callable* source,
                           const Object& object) {
  if (object.is_lent() || object.is_bound() || object.ref_count() > 0) {
    return absl::OkStatus();
  }
  if (const BoundClass* value = OwningValue(state, source)) {
    return absl::FailedPreconditionError(absl::StrCat(
        "this ", ShortName(*Access::IdentityOf(object).type),
        " could end with the ", value->name,
        "; keep it in an ahu::Ptr, or Lend() it if it lives elsewhere"));
  }
  object.Lend();
  return absl::OkStatus();
}

void GuessKeeper(lua_State* state, const Callable* source, const Object& lent) {
  const Box* first = FirstArgument(state, source);
  const Object* keeper = first == nullptr ? nullptr : ObjectAround(*first);
  if (keeper != nullptr) Hold::SetKeeper(lent, *keeper);
}

}  // namespace ahu::internal
