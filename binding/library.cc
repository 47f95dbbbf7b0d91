#include "ahu/binding/library.h"

#include <set>
#include <string>

#include "absl/strings/str_cat.h"
#include "ahu/binding/extend.h"
#include "ahu/binding/indexer.h"
#include "ahu/binding/lua_call.h"
#include "ahu/binding/outcome.h"
#include "ahu/binding/tape.h"
#include "ahu/binding/type_names.h"
#include "ahu/binding/values.h"
#include "ahu/binding/vm.h"
#include "ahu/binding/class_marks.h"

namespace ahu::internal {
namespace {

[[noreturn]] void RaiseBadArgument(lua_State* state, int index,
                                   const char* function, const char* expected) {
  const Vm& vm = ClosureData<Vm>(state);
  Raise(state, [&] {
    return absl::StrCat("bad argument #", index, " to 'ahu.", function, "' (",
                        expected, " expected, got ",
                        ValueName(vm, state, index), ")");
  });
}

// The members of the instance, class or interface table at index 1.
const Indexer& CheckIndexer(lua_State* state, const char* function) {
  const Vm& vm = ClosureData<Vm>(state);
  if (const Box* box = vm.classes().ToBox(state, 1)) {
    return vm.ClassOf(*box).layout.instance;
  }
  if (const BoundClass* type = ToClass(vm, state, 1))
    return type->layout.statics;
  if (const BoundClass* type = ToInterface(vm, state, 1)) {
    return type->layout.instance;
  }
  RaiseBadArgument(state, 1, function, "object or class");
}

bool HasScriptFields(lua_State* state, const Indexer& indexer) {
  return indexer.owner->layout.is_open && lua_isuserdata(state, 1) != 0;
}

int Has(lua_State* state) {
  const Indexer& indexer = CheckIndexer(state, "has");
  bool found = false;
  if (lua_type(state, 2) == LUA_TSTRING) {
    const std::string_view name = StringAt(state, 2);
    if (!indexer.is_static && lua_istable(state, 1)) {
      found = FindInInterface(*indexer.owner, name) != nullptr;
    } else {
      found = indexer.members.contains(name) ||
              (HasScriptFields(state, indexer) && PushScriptField(state, 1, 2));
    }
  }
  lua_pushboolean(state, found ? 1 : 0);
  return 1;
}

int IsA(lua_State* state) {
  const Vm& vm = ClosureData<Vm>(state);
  const BoundClass* wanted = ToClass(vm, state, 2);
  if (wanted == nullptr) RaiseBadArgument(state, 2, "isA", "class");
  while (wanted->is_layer()) wanted = &wanted->base(0);
  const Box* box = vm.classes().ToBox(state, 1);
  lua_pushboolean(
      state, box != nullptr && wanted->CastFrom(box->seal) != nullptr ? 1 : 0);
  return 1;
}

int IsValid(lua_State* state) {
  const Box* box = ClosureData<Vm>(state).classes().ToBox(state, 1);
  lua_pushboolean(state, box != nullptr && !IsDead(*box) ? 1 : 0);
  return 1;
}

int Members(lua_State* state) {
  const Indexer& indexer = CheckIndexer(state, "members");
  lua_settop(state, 1);
  RaiseIfError(state, [&] {
    std::set<std::string> names;
    for (const auto& [name, named] : indexer.members) {
      if (!name.starts_with("__")) names.insert(name);
    }
    if (HasScriptFields(state, indexer) &&
        lua_getiuservalue(state, 1, 1) == LUA_TTABLE) {
      for (lua_pushnil(state); lua_next(state, 2) != 0; lua_pop(state, 1)) {
        if (lua_type(state, -2) == LUA_TSTRING)
          names.emplace(StringAt(state, -2));
      }
    }
    return PushValues(*indexer.owner->vm, state,
                      [&](Writer& out) { WriteSequence(out, names); });
  });
  return 1;
}

int Copy(lua_State* state) {
  Vm& vm = ClosureData<Vm>(state);
  const Box* box = vm.classes().ToBox(state, 1);
  if (box == nullptr || vm.ClassOf(*box).spec->copy == nullptr) {
    RaiseBadArgument(state, 1, "copy", "copyable value type");
  }
  if (IsDead(*box)) Raise(state, [&] { return DestroyedMessage(vm, *box); });
  const ClassSpec& spec = *vm.ClassOf(*box).spec;
  RaiseIfError(state, [&] {
    return PushValues(vm, state, [&](Writer& out) {
      WriteValue(out, *spec.descriptor,
                 [&](void* copy) { spec.copy(box->cell->instance, copy); });
    });
  });
  return 1;
}

}  // namespace

void PushLibrary(lua_State* state, Vm& vm) {
  constexpr luaL_Reg kFunctions[] = {{"has", Has},
                                     {"isA", IsA},
                                     {"isValid", IsValid},
                                     {"members", Members},
                                     {"copy", Copy}};
  lua_createtable(state, 0, std::size(kFunctions));
  for (const luaL_Reg& function : kFunctions) {
    vm.PushClosure(state, function.func, &vm);
    lua_setfield(state, -2, function.name);
  }
}

}  // namespace ahu::internal
