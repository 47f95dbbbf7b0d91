#include "ahu/binding/classes/builtins.h"

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "ahu/binding/classes/extend.h"
#include "ahu/binding/classes/member_lookup.h"
#include "ahu/binding/classes/pairs.h"
#include "ahu/binding/externals/external.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/state/class_marks.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"

namespace ahu::internal {
namespace {

BoundClass& ClassOfClosure(lua_State* state) {
  return ClosureData<BoundClass>(state);
}

// The class of the live self of a builtin method.
BoundClass& ClassOfSelf(lua_State* state, std::string_view method) {
  const BoundClass& owner = ClassOfClosure(state);
  return owner.runtime->ClassOf(CheckSelf(state, owner, method));
}

void PushName(lua_State* state, const BoundClass& type) {
  lua_pushlstring(state, type.name.data(), type.name.size());
}

int GetClass(lua_State* state) {
  ClassOfSelf(state, "getClass").table.Push(state);
  return 1;
}

int GetInstanceClassName(lua_State* state) {
  PushName(state, ClassOfSelf(state, "getClassName"));
  return 1;
}

int GetClassName(lua_State* state) {
  PushName(state, ClassOfClosure(state));
  return 1;
}

// obj:on(name, fn) is obj[name].add(obj, fn).
int Subscribe(lua_State* state, const char* method,
              std::shared_ptr<Callable> MemberInfo::* verb) {
  const BoundClass& type = ClassOfSelf(state, method);
  const MemberMap& members = type.layout.instance.members;
  if (lua_type(state, 2) != LUA_TSTRING) {
    Raise(state, [&] {
      return absl::StrCat("bad argument #1 to '", type.name, ":", method,
                          "' (string expected, got ",
                          ValueName(*type.runtime, state, 2), ")");
    });
  }
  const NamedMembers* named = FindMembers(members, StringAt(state, 2));
  if (named == nullptr || named->first().kind != MemberKind::kEvent) {
    Raise(state, [&] {
      std::vector<std::string> events;
      for (const auto& [name, other] : members) {
        if (other.first().kind == MemberKind::kEvent) events.push_back(name);
      }
      return absl::StrCat("event not found: ", Brief(StringAt(state, 2)), " (",
                          type.name, Suggestion(StringAt(state, 2), events),
                          ")");
    });
  }
  Callable& callable = *(named->first().*verb);
  lua_remove(state, 2);
  return Run(state, callable);
}

int On(lua_State* state) { return Subscribe(state, "on", &MemberInfo::add); }

int Off(lua_State* state) {
  return Subscribe(state, "off", &MemberInfo::remove);
}

// Unlike other methods, this takes an object that is destroyed already.
int Destroy(lua_State* state) {
  const BoundClass& owner = ClassOfClosure(state);
  const UserdataHeader* header = owner.runtime->classes().ToHeader(state, 1);
  if (header != nullptr && owner.CastFrom(header->class_tag) != nullptr &&
      IsDead(*header)) {
    return 0;
  }
  InstanceRecord& record = *CheckSelf(state, owner, "destroy").record;
  if ((record.flags & InstanceRecord::kIsObject) == 0) {
    Raise(state, [&] {
      return absl::StrCat("cannot destroy a ", owner.name,
                          " in storage that moves");
    });
  }
  if ((record.flags & InstanceRecord::kConst) != 0) {
    Raise(state,
          [&] { return absl::StrCat("cannot destroy a const ", owner.name); });
  }
  RaiseIfError(state, [&] {
    const auto& bound = static_cast<ObjectRecord&>(record);
    bound.object->Destroy();
    if (External* external = External::Of(bound.object))
      external->FreeIfUnused();
    return absl::OkStatus();
  });
  return 0;
}

int GetSingleton(lua_State* state) {
  return PushSingleton(state, ClassOfClosure(state)) ? 1 : 0;
}

int RefuseConstruction(lua_State* state) {
  const BoundClass& type = ClassOfClosure(state);
  Raise(state, [&] {
    std::string reason = "it has no constructor";
    if (type.kind() == ClassKind::kAbstract && !type.is_script) {
      reason = "it is abstract";
    } else if (type.kind() == ClassKind::kSingleton) {
      reason = absl::StrCat("it is a singleton; use ", type.name, ".get()");
    }
    return absl::StrCat("cannot construct ", type.name, ": ", reason);
  });
}

void AddNew(BoundClass& type) {
  MemberMap& statics = type.declared.statics;
  if (type.kind() == ClassKind::kSingleton) {
    AddBuiltin(type, statics, "get", GetSingleton);
  } else if (type.is_script) {
    AddBuiltin(type, statics, "new", NewScriptInstance);
  } else if (type.kind() != ClassKind::kAbstract &&
             type.constructors != nullptr && !statics.contains("new")) {
    statics["new"].method = type.constructors;
  }
  AddBuiltin(type, statics, "new", RefuseConstruction);
}

int ReturnAll(lua_State* state, int /*status*/, lua_KContext /*context*/) {
  return lua_gettop(state);
}

}  // namespace

std::shared_ptr<MemberInfo> NewMember(BoundClass& owner, MemberKind kind,
                                      std::string_view name) {
  auto member = std::make_shared<MemberInfo>();
  member->name = name;
  member->kind = kind;
  member->owner = &owner;
  return member;
}

void AddBuiltin(BoundClass& owner, MemberMap& members, std::string_view name,
                lua_CFunction function) {
  if (members.contains(name)) return;
  std::shared_ptr<MemberInfo>& member = members[std::string(name)].method;
  const bool is_operator = &members == &owner.declared.operators;
  member = NewMember(
      owner, is_operator ? MemberKind::kOperator : MemberKind::kMethod, name);
  member->is_builtin = true;
  member->raw = function;
}

void AddBuiltins(BoundClass& type) {
  if (type.descriptor->is_enum()) return;
  MemberMap& instance = type.declared.instance;
  MemberMap& statics = type.declared.statics;
  const bool is_root = type.descriptor == DescriptorOf<Object>();
  if (is_root) {
    AddBuiltin(type, instance, "on", On);
    AddBuiltin(type, instance, "off", Off);
  }
  if (is_root || type.kind() == ClassKind::kValue) {
    AddBuiltin(type, instance, "getClass", GetClass);
    AddBuiltin(type, instance, "getClassName", GetInstanceClassName);
    AddPairs(type);
  }
  if (is_root) return;
  AddBuiltin(type, statics, "getClassName", GetClassName);
  AddNew(type);
  if (type.descriptor->is_object()) AddBuiltin(type, statics, "extend", Extend);
  if (type.descriptor->is_object() && type.kind() != ClassKind::kSingleton) {
    AddBuiltin(type, statics, "getInterfaceTable", GetInterfaceTable);
  }
}

void AddDestroy(BoundClass& type) {
  AddBuiltin(type, type.declared.instance, "destroy", Destroy);
  AddBuiltin(type, type.declared.operators, "__close", Destroy);
}

void AddPairs(BoundClass& type) {
  AddBuiltin(type, type.declared.operators, "__pairs", InstancePairs);
}

int InstanceToString(lua_State* state) {
  const BoundClass& type = ClassOfClosure(state);
  const UserdataHeader* header = type.runtime->classes().ToHeader(state, 1);
  const bool dead = header != nullptr && IsDead(*header);
  if (!dead) header = &CheckSelf(state, type, "__tostring");
  const NamedMembers* own = FindMembers(type.layout.operators, "__tostring");
  if (own != nullptr && !dead) {
    own->method->value.Push(state);
    lua_pushvalue(state, 1);
    lua_call(state, 1, 1);
    return 1;
  }
  lua_pushfstring(state, "%s%s: %p", dead ? "destroyed " : "",
                  type.runtime->ClassOf(*header).name.c_str(), header);
  return 1;
}

// Lua asks this about any two userdata, so a mismatch is an answer.
int InstancesEqual(lua_State* state) {
  const MemberInfo& own =
      *FindMembers(ClassOfClosure(state).declared.operators, "__eq")->method;
  if (!AnyOverloadFits(state, own.call)) {
    lua_pushboolean(state, 0);
    return 1;
  }
  return Run(state, *own.call);
}

int CallClass(lua_State* state) {
  const BoundClass& type = ClassOfClosure(state);
  luaL_checkany(state, 1);
  PushConstructor(state, type);
  lua_replace(state, 1);
  lua_callk(state, lua_gettop(state) - 1, LUA_MULTRET, 0, ReturnAll);
  return lua_gettop(state);
}

bool PushSingleton(lua_State* state, const BoundClass& owner) {
  const ObjectRecord* record = nullptr;
  RaiseIfError(state, [&] {
    const absl::StatusOr<ObjectRecord*> found =
        owner.runtime->SingletonOf(*owner.runtime->FindClass(owner.descriptor));
    record = found.value_or(nullptr);
    return found.status();
  });
  return ObjectTable::PushUserdata(state, *record);
}

int CallOnSingleton(lua_State* state) {
  lua_pushvalue(state, lua_upvalueindex(2));
  if (GetSingleton(state) == 0) lua_pushnil(state);
  lua_rotate(state, 1, 2);
  lua_callk(state, lua_gettop(state) - 1, LUA_MULTRET, 0, ReturnAll);
  return lua_gettop(state);
}

int ClassToString(lua_State* state) {
  const BoundClass& type = ClassOfClosure(state);
  lua_pushfstring(state, "%s %s", type.descriptor->is_enum() ? "enum" : "class",
                  type.full_name.c_str());
  return 1;
}

UserdataHeader& CheckSelf(lua_State* state, const BoundClass& type,
                          std::string_view function) {
  const RuntimeState& runtime = *type.runtime;
  UserdataHeader* header = runtime.classes().ToHeader(state, 1);
  if (header == nullptr || type.CastFrom(header->class_tag) == nullptr) {
    const char* hint =
        CalledWithDot(state) ? "; call it with ':' in place of '.'" : "";
    if (ToInterface(runtime, state, 1) != nullptr) hint = kPassSelf;
    Raise(state, [&] {
      return absl::StrCat("bad self for '", type.name, ":", Piece(function),
                          "' (", type.name, " expected, got ",
                          ValueName(runtime, state, 1), ")", hint);
    });
  }
  if (IsDead(*header))
    Raise(state, [&] { return DestroyedMessage(runtime, *header); });
  return *header;
}

}  // namespace ahu::internal
