// Shows scripts a class's three tables, without the cache in front of them.

#include "absl/status/status.h"
#include "ahu/ahu.h"
#include "ahu/binding/classes/member_lookup.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/state/bound_class.h"
#include "ahu/binding/state/class_marks.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/tests/binding/world/world.h"

namespace world {
namespace {

using ahu::internal::Callable;
using ahu::internal::MemberInfo;
using ahu::internal::MemberTables;
using ahu::internal::RuntimeState;

// The indexer of the instance or class at stack index 1.
const MemberTables& TablesOf(lua_State* state) {
  const RuntimeState& runtime = *RuntimeState::From(state);
  const ahu::internal::UserdataHeader* header =
      runtime.classes().ToHeader(state, 1);
  return header != nullptr ? runtime.ClassOf(*header).layout.instance
                           : ToClass(runtime, state, 1)->layout.statics;
}

// threeTables(objectOrClass) gives its methods, getters and setters.
int ThreeTables(lua_State* state) {
  const MemberTables& tables = TablesOf(state);
  tables.methods.Push(state);
  tables.getters.Push(state);
  tables.setters.Push(state);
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
