// The `interface` and `class` tables through which scripts declare members.

#include <memory>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "ahu/binding/classes/builtins.h"
#include "ahu/binding/classes/extend.h"
#include "ahu/binding/classes/hints.h"
#include "ahu/binding/classes/layers.h"
#include "ahu/binding/classes/layout.h"
#include "ahu/binding/classes/member_lookup.h"
#include "ahu/binding/classes/script_operators.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/state/class_marks.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/support/callables.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {
namespace {

// The arguments of __index and __newindex.
constexpr int kKeyArgument = 2;
constexpr int kValueArgument = 3;

// Its address marks the metatable of the interface that a layer has of its
// base.
constexpr char kBeneathLayers = 0;

// A draft starts afresh: it sees its base, not the class it will replace.
const NamedMembers* FindInDraft(const BoundClass& type,
                                const Declarations& draft, bool is_static,
                                std::string_view name) {
  const NamedMembers* drafted =
      FindMembers(MembersFor(draft, is_static, name), name);
  if (drafted != nullptr) return drafted;
  const BoundClass& base = type.base(0);
  const NamedMembers* inherited =
      type.is_layer()
          ? FindBeneathLayers(base, is_static, name)
          : FindMembers(MembersFor(base.layout, is_static, name), name);
  const NamedMembers* builtin =
      is_static ? FindMembers(type.declared.statics, name) : nullptr;
  const bool inherit =
      builtin == nullptr ||
      (inherited != nullptr && name != "new" && !inherited->first().is_builtin);
  return inherit ? inherited : builtin;
}

const MemberInfo* FindDeclared(const BoundClass& type, std::string_view name,
                               bool beneath_layers) {
  const NamedMembers* named = nullptr;
  if (type.draft != nullptr) {
    named = FindInDraft(type, *type.draft, false, name);
  } else if (beneath_layers) {
    named = FindBeneathLayers(type, false, name);
  } else {
    named = FindMembers(MembersFor(type.layout, false, name), name);
  }
  if (named == nullptr || !named->first().value.has_value()) return nullptr;
  return &named->first();
}

absl::Status CheckName(lua_State* state, const BoundClass& type,
                       bool is_static) {
  if (!is_static && lua_type(state, kKeyArgument) == LUA_TSTRING &&
      IsOperatorName(StringAt(state, kKeyArgument))) {
    if (lua_isnil(state, kValueArgument) ||
        lua_isfunction(state, kValueArgument)) {
      return absl::OkStatus();
    }
    return absl::InvalidArgumentError(
        absl::StrCat("cannot declare ", KeyText(state, kKeyArgument), " in ",
                     type.name, ": function expected, got ",
                     ValueName(*type.runtime, state, kValueArgument)));
  }
  if (lua_type(state, kKeyArgument) == LUA_TSTRING &&
      !StringAt(state, kKeyArgument).starts_with("__")) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "cannot declare ", KeyText(state, kKeyArgument), " in ", type.name,
      ": a member's name is a string that does not start with __",
      is_static ? "; declare an operator in the interface"
                : ", or that of an operator, such as __add or __tostring"));
}

// Makes the member that assigning the value to the key declares, or null for
// nil. May run the collector.
absl::Status MakeMember(lua_State* state, BoundClass& type, bool is_static,
                        std::shared_ptr<MemberInfo>& member) {
  if (lua_isnil(state, kValueArgument)) return absl::OkStatus();
  const std::string_view name = StringAt(state, kKeyArgument);
  const MemberKind data =
      is_static ? MemberKind::kScriptVariable : MemberKind::kScriptField;
  // Any other callable may be data as well, such as a class or a signal.
  const bool is_constructor = is_static && name == "new";
  const bool is_method =
      is_constructor || lua_isfunction(state, kValueArgument);
  member = NewMember(type, is_method ? MemberKind::kScriptMethod : data, name);
  member->is_callable = IsCallable(state, kValueArgument);
  member->is_static = is_static;
  lua_pushvalue(state, kValueArgument);
  return Protect(state, 1, 0, [&] {
    if (is_constructor) {
      type.table.Push(state);  // Which keeps an environment's class alive.
      type.runtime->PushClosure(state, NewScriptInstance, &type, 2);
    }
    member->value.Set(*type.runtime, state);
  });
}

void Put(MemberMap& members, std::string_view name,
         std::shared_ptr<MemberInfo> member) {
  members.erase(std::string(name));
  if (member == nullptr) return;
  NamedMembers& named = members[std::string(name)];
  (member->in_methods() ? named.method : named.property) = std::move(member);
}

// Whether the value is a function from the layer's own file that overrides what
// is beneath. It may call that through superInterface, so must not replace it.
bool OverridesForLayer(lua_State* state, const BoundClass& layer,
                       std::string_view name) {
  if (!layer.definition.IsFileOf(state, kValueArgument)) return false;
  const MemberInfo* beneath = FindDeclared(layer.base(0), name, true);
  if (beneath == nullptr) return false;
  beneath->value.Push(state);
  const bool is_own_addition =
      beneath->is_late && layer.definition.IsFileOf(state, -1);
  lua_pop(state, 1);
  return !is_own_addition;
}

// A member added later goes under the layers that have no claim to it, to reach
// objects that C++ makes and older subclasses too.
BoundClass& HomeFor(lua_State* state, BoundClass& type, std::string_view name) {
  BoundClass* home = &type;
  while (home->is_layer() && home->draft == nullptr &&
         !MembersFor(home->scripted, false, name).contains(name) &&
         !OverridesForLayer(state, *home, name)) {
    home = &home->base(0);
  }
  return *home;
}

// Puts the member in the class's draft or, if it has none, into effect.
absl::Status AddScriptMember(lua_State* state, BoundClass& type, bool is_static,
                             std::shared_ptr<MemberInfo> member) {
  const std::string_view name = StringAt(state, kKeyArgument);
  if (Declarations* draft = type.draft.get()) {
    auto& nil_names = is_static ? draft->nil_statics : draft->nil_fields;
    if (member == nullptr) nil_names.emplace(name);
    Put(MembersFor(*draft, is_static, name), name, std::move(member));
    return absl::OkStatus();
  }
  if (member != nullptr) {
    member->is_late = true;
    member->survives_reload = !type.definition.IsRunning(state);
  }
  Declarations scripted = type.scripted;
  Put(MembersFor(scripted, is_static, name), name, std::move(member));
  return Redeclare(type, std::move(scripted), [](lua_State*) {});
}

absl::Status DeclareInstanceMember(lua_State* state, BoundClass& shown) {
  absl::Status status = CheckName(state, shown, false);
  if (!status.ok()) return status;
  const std::string_view name = StringAt(state, kKeyArgument);
  BoundClass& type = HomeFor(state, shown, name);
  const NamedMembers* native = FindMembers(
      type.runtime->FindClass(type.descriptor)->layout.instance.members, name);
  if (native != nullptr && (native->first().kind == MemberKind::kProperty ||
                            native->first().kind == MemberKind::kEvent)) {
    return absl::AlreadyExistsError(
        absl::StrCat("cannot declare '", Brief(name), "' in ", type.name, ": ",
                     WhyNotDeclarable(*native)));
  }
  std::shared_ptr<MemberInfo> member;
  status = MakeMember(state, type, false, member);
  if (!status.ok()) return status;
  return AddScriptMember(state, type, false, std::move(member));
}

absl::Status DeclareStatic(lua_State* state, BoundClass& type) {
  absl::Status status = CheckName(state, type, true);
  if (!status.ok()) return status;
  const std::string_view name = StringAt(state, kKeyArgument);
  const auto refuse = [&](const char* reason) {
    return absl::InvalidArgumentError(
        absl::StrCat("static member not writable: ", Brief(name), " (",
                     type.name, "; ", reason, ")"));
  };
  if (name == "open" && type.draft != nullptr) {
    if (!lua_isboolean(state, kValueArgument))
      return refuse("it takes a boolean");
    type.draft->is_open = lua_toboolean(state, kValueArgument) != 0;
    return status;
  }
  if (name == "extend" || name == "getInterfaceTable") return refuse("method");
  if (name == "new" && type.kind() == ClassKind::kSingleton) {
    return refuse("a singleton is not constructed");
  }
  if (name == "new" && !IsCallable(state, kValueArgument)) {
    return refuse("it takes a function");
  }
  std::shared_ptr<MemberInfo> member;
  status = MakeMember(state, type, true, member);
  if (!status.ok()) return status;
  return AddScriptMember(state, type, true, std::move(member));
}

int IndexInterface(lua_State* state) {
  const auto& type = ClosureData<BoundClass>(state);
  lua_settop(state, kKeyArgument);
  if (lua_type(state, kKeyArgument) == LUA_TSTRING) {
    const std::string_view name = StringAt(state, kKeyArgument);
    if (const MemberInfo* member = FindInInterface(state, type, name)) {
      member->value.Push(state);
      return 1;
    }
    if (type.layout.is_open) return 0;
    if (const NamedMembers* named =
            FindMembers(type.layout.instance.members, name);
        named != nullptr && !named->first().value.has_value()) {
      Raise(state, [&] {
        return absl::StrCat("the interface of ", type.name,
                            " has no value for '", Brief(name),
                            "'; read it from an instance");
      });
    }
  }
  RaiseNotFound(state, type.layout.instance);
}

// The same for a class's own interface, which shows its methods table. Each
// `superInterface.method(self)` comes this way.
int IndexOwnInterface(lua_State* state) {
  const auto& type = ClosureData<BoundClass>(state);
  if (type.draft == nullptr && lua_gettop(state) >= kKeyArgument) {
    type.layout.instance.methods.Push(state);
    lua_pushvalue(state, kKeyArgument);
    if (lua_rawget(state, -2) != LUA_TNIL) return 1;
  }
  return IndexInterface(state);
}

int NewIndexInterface(lua_State* state) {
  auto& type = ClosureData<BoundClass>(state);
  lua_settop(state, kValueArgument);
  RaiseIfError(state, [&] { return DeclareInstanceMember(state, type); });
  return 0;
}

// [-0, +1, m]
void PushNewInterface(lua_State* state, BoundClass& type, lua_CFunction index) {
  lua_newtable(state);
  lua_createtable(state, 0, 4);
  MarkClassTable(state, type, true);
  type.runtime->PushClosure(state, index, &type);
  lua_setfield(state, -2, "__index");
  type.runtime->PushClosure(state, NewIndexInterface, &type);
  lua_setfield(state, -2, "__newindex");
  lua_newtable(state);
  lua_setfield(state, -2, "__metatable");
  lua_setmetatable(state, -2);
}

}  // namespace

const MemberInfo* FindInInterface(lua_State* state, const BoundClass& type,
                                  std::string_view name) {
  const int top = lua_gettop(state);
  const bool beneath_layers =
      lua_getmetatable(state, 1) != 0 &&
      lua_rawgetp(state, -1, &kBeneathLayers) != LUA_TNIL;
  lua_settop(state, top);
  return FindDeclared(type, name, beneath_layers);
}

void PushInterface(lua_State* state, BoundClass& type) {
  if (!type.interface.has_value()) {
    PushNewInterface(state, type, IndexOwnInterface);
    type.interface.Set(*type.runtime, state);
  }
  type.interface.Push(state);
}

void PushSuperInterface(lua_State* state, BoundClass& type) {
  BoundClass& base = type.base(0);
  if (!type.is_layer()) return PushInterface(state, base);
  PushNewInterface(state, base, IndexInterface);
  lua_getmetatable(state, -1);
  base.table.Push(state);  // Which keeps an environment's class alive.
  lua_rawsetp(state, -2, &kBeneathLayers);
  lua_pop(state, 1);
}

void StoreInOpenClass(lua_State* state, BoundClass& type) {
  if (lua_type(state, kKeyArgument) == LUA_TSTRING &&
      !StringAt(state, kKeyArgument).starts_with("__")) {
    return RaiseIfError(state, [&] { return DeclareStatic(state, type); });
  }
  type.table.Push(state);
  lua_pushvalue(state, kKeyArgument);
  lua_pushvalue(state, kValueArgument);
  lua_rawset(state, -3);
  lua_pop(state, 1);
}

int IndexDraft(lua_State* state, BoundClass& type) {
  lua_settop(state, kKeyArgument);
  const bool is_open = type.draft->is_open || type.base(0).layout.is_open;
  if (lua_type(state, kKeyArgument) != LUA_TSTRING) {
    if (is_open) return 0;
    RaiseNotFound(state, type.layout.statics);
  }
  const std::string_view name = StringAt(state, kKeyArgument);
  if (name == "open") {
    lua_pushboolean(state, is_open ? 1 : 0);
    return 1;
  }
  const NamedMembers* named = FindInDraft(type, *type.draft, true, name);
  if (named == nullptr && is_open) return 0;
  if (named == nullptr || !named->first().is_readable()) {
    RaiseNotFound(state, type.layout.statics);
  }
  const MemberInfo& member = named->first();
  if (Callable* getter = member.getter.get()) {
    return Run(state, *getter);
  }
  member.value.Push(state);
  DecodeNil(state);
  return 1;
}

int NewIndexDraft(lua_State* state, BoundClass& type) {
  lua_settop(state, kValueArgument);
  const NamedMembers* named =
      lua_type(state, kKeyArgument) == LUA_TSTRING
          ? FindInDraft(type, *type.draft, true, StringAt(state, kKeyArgument))
          : nullptr;
  if (named != nullptr && named->first().setter != nullptr) {
    Callable& setter = *named->first().setter;
    return Run(state, setter);
  }
  RaiseIfError(state, [&] { return DeclareStatic(state, type); });
  return 0;
}

}  // namespace ahu::internal
