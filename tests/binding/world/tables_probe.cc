// Shows scripts a class's three tables, without the cache in front of them.

#include "absl/status/status.h"
#include "ahu/ahu.h"
#include "ahu/binding/bound_class.h"
#include "ahu/binding/dispatch.h"
#include "ahu/binding/indexer.h"
#include "ahu/binding/vm.h"
#include "ahu/tests/binding/world/world.h"
#include "ahu/binding/class_marks.h"

namespace world {
namespace {

using ahu::internal::Callable;
using ahu::internal::Indexer;
using ahu::internal::MemberInfo;
using ahu::internal::Vm;

// The indexer of the instance or class at stack index 1.
const Indexer& IndexerOf(lua_State* state) {
  const Vm& vm = *Vm::From(state);
  const ahu::internal::Box* box = vm.classes().ToBox(state, 1);
  return box != nullptr ? vm.ClassOf(*box).layout.instance
                        : ToClass(vm, state, 1)->layout.statics;
}

// threeTables(objectOrClass) gives its methods, getters and setters.
int ThreeTables(lua_State* state) {
  const Indexer& indexer = IndexerOf(state);
  indexer.methods.Push(state);
  indexer.getters.Push(state);
  indexer.setters.Push(state);
  return 3;
}

// runGetter(objectOrClass, key, entry) runs the C++ getter of a table's entry,
// or gives the value that the entry holds.
int RunGetter(lua_State* state) {
  const auto& member = *static_cast<MemberInfo*>(lua_touserdata(state, 3));
  lua_settop(state, 2);
  if (Callable* getter = member.getter.get()) {
    return ahu::internal::Run(state, *getter);
  }
  member.value.Push(state);
  return 1;
}

}  // namespace

absl::Status BindTablesProbe(ahu::Runtime& lua) {
  absl::Status status = lua.Set("threeTables", ThreeTables);
  status.Update(lua.Set("runGetter", RunGetter));
  return status;
}

}  // namespace world
