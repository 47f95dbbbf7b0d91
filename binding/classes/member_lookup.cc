#include "ahu/binding/classes/member_lookup.h"

#include "absl/strings/str_cat.h"
#include "ahu/binding/classes/builtins.h"
#include "ahu/binding/classes/dynamic_properties.h"
#include "ahu/binding/classes/extend.h"
#include "ahu/binding/classes/hints.h"
#include "ahu/binding/classes/open_fields.h"
#include "ahu/binding/classes/script_fields.h"
#include "ahu/binding/from_lua/fast_path.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/binding/state/type_names.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/binding/support/callables.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/support/text.h"
#include "ahu/binding/types/name_hash.h"

namespace ahu::internal {
namespace {

// The arguments of __index and __newindex.
constexpr int kSelf = 1;
constexpr int kKey = 2;
constexpr int kValue = 3;

// Its address is a value that no script can make.
constexpr char kNilStandIn = 0;

const MemberTables& TablesOf(lua_State* state) {
  return static_cast<const MemberTables&>(ClosureData<AhuMemberCache>(state));
}

// Raises "instance member not writable: parent (Sprite; read-only)".
[[noreturn]] void RaiseAbout(lua_State* state, const MemberTables& tables,
                             const char* problem,
                             absl::FunctionRef<std::string()> detail) {
  Raise(state, [&] {
    return absl::StrCat(
        tables.is_static ? "static" : "instance", " member ", problem, ": ",
        lua_type(state, kKey) == LUA_TSTRING ? Brief(StringAt(state, kKey))
                                             : KeyText(state, kKey),
        " (", tables.owner->name, detail(), ")");
  });
}

// Pushes the table's value for the key, or nothing. [-0, +(0|1), -]
bool PushFrom(lua_State* state, const RegistryRef& table) {
  table.Push(state);
  lua_pushvalue(state, kKey);
  if (lua_rawget(state, -2) == LUA_TNIL) {
    lua_pop(state, 2);
    return false;
  }
  lua_replace(state, -2);
  return true;
}

MemberInfo* FindIn(lua_State* state, const RegistryRef& table) {
  if (!PushFrom(state, table)) return nullptr;
  auto* member = static_cast<MemberInfo*>(lua_touserdata(state, -1));
  lua_pop(state, 1);
  return member;
}

bool IsOpen(const MemberTables& tables) {
  return !tables.is_static && tables.owner->layout.is_open;
}

// Whether a key that is not a string is one like any other.
bool TakesAnyKey(lua_State* state, const MemberTables& tables) {
  const Layout& layout = tables.owner->layout;
  return layout.is_open &&
         (tables.is_static || lua_type(state, kKey) != LUA_TNUMBER ||
          !layout.operators.contains(kGetItem));
}

// The accessor of Class::Indexer() for a key that is not a string. Otherwise
// raises.
Callable& ItemAccessor(lua_State* state, const MemberTables& tables,
                       std::string_view which) {
  const MemberMap& operators = tables.owner->layout.operators;
  if (tables.is_static || lua_type(state, kKey) != LUA_TNUMBER ||
      !operators.contains(kGetItem)) {
    RaiseNotFound(state, tables);
  }
  const NamedMembers* accessor = FindMembers(operators, which);
  if (accessor == nullptr) {
    RaiseAbout(state, tables, "not writable", [] { return "; read-only"; });
  }
  return *accessor->method->call;
}

void StoreScriptField(lua_State* state, const MemberTables& tables,
                      bool declared) {
  const UserdataHeader& header = CheckSelf(state, *tables.owner, "__newindex");
  if ((header.record->flags & InstanceRecord::kConst) != 0) {
    RaiseAbout(state, tables, "not writable", [] { return "; const"; });
  }
  if (Moves(header)) {  // The next Lookup would not have the field.
    RaiseAbout(state, tables, "not writable", [] {
      return "; it is in storage that moves, which has no script fields";
    });
  }
  const int type = lua_type(state, kValue);
  const bool is_callable = type >= LUA_TTABLE && IsCallable(state, kValue);
  if (IsDead(header)) CheckSelf(state, *tables.owner, "__newindex");
  const bool is_named = lua_type(state, kKey) == LUA_TSTRING;
  ObjectTable::EnsureScriptState(state, kSelf);
  if (!is_named) EnsureKeyedFields(state);
  // Each may have run a finalizer which ended the object.
  if (IsDead(header)) CheckSelf(state, *tables.owner, "__newindex");
  InstanceRecord& record = *header.record;
  if (type == LUA_TUSERDATA) tables.owner->runtime->KeepFindable(state, kValue);
  if (is_callable && is_named) {
    record.flags |= InstanceRecord::kHasFunctions |
                    NameBit(HashName(StringAt(state, kKey)));
  }
  lua_pushvalue(state, kKey);
  lua_pushvalue(state, kValue);
  if (declared) EncodeNil(state);
  lua_rawset(state, -3);
}

int StoreOpenField(lua_State* state, const MemberTables& tables) {
  if (tables.is_static) {
    StoreInOpenClass(state, *tables.owner);
  } else {
    StoreScriptField(state, tables, false);
  }
  return 0;
}

// A read by the three tables alone.
[[gnu::noinline]] int Index(lua_State* state, const MemberTables& tables) {
  lua_settop(state, kKey);
  if (lua_type(state, kKey) != LUA_TSTRING) {
    if (!TakesAnyKey(state, tables)) {
      return Run(state, ItemAccessor(state, tables, kGetItem));
    }
    if (tables.is_static) return 0;
    CheckSelf(state, *tables.owner, "__index");
    PushKeyedField(state);
    return 1;
  }
  // As on a strict class, a destroyed object's methods check for themselves.
  const UserdataHeader* header =
      tables.owner->runtime->classes().ToHeader(state, kSelf);
  const bool has_fields =
      IsOpen(tables) && header != nullptr && !IsDead(*header);
  if (has_fields && PushScriptField(state, kSelf, kKey)) return 1;
  if (PushFrom(state, tables.methods)) return 1;
  if (IsOpen(tables)) CheckSelf(state, *tables.owner, "__index");
  if (const MemberInfo* member = FindIn(state, tables.getters)) {
    if (member->getter != nullptr) return Run(state, *member->getter);
    if (member->kind == MemberKind::kScriptField) {
      CheckSelf(state, *tables.owner, "__index");
      if (PushScriptField(state, kSelf, kKey)) return 1;
    }
    member->value.Push(state);
    DecodeNil(state);
    return 1;
  }
  if (FindIn(state, tables.setters) != nullptr) {
    RaiseAbout(state, tables, "not readable", [] { return "; write-only"; });
  }
  if (PushDynamicProperty(state, tables)) return 1;
  if (!tables.owner->layout.is_open) RaiseNotFound(state, tables);
  lua_pushnil(state);
  return 1;
}

// A write by the three tables alone.
[[gnu::noinline]] int NewIndex(lua_State* state, const MemberTables& tables) {
  lua_settop(state, kValue);
  if (lua_type(state, kKey) != LUA_TSTRING) {
    if (!TakesAnyKey(state, tables)) {
      return Run(state, ItemAccessor(state, tables, kSetItem));
    }
    return StoreOpenField(state, tables);
  }
  if (MemberInfo* member = FindIn(state, tables.setters)) {
    if (member->setter != nullptr) return Run(state, *member->setter);
    if (member->kind == MemberKind::kScriptField) {
      StoreScriptField(state, tables, true);
    } else if (member->is_late && member->owner != tables.owner) {
      StoreInOpenClass(state, *tables.owner);  // As a table hides its base's.
    } else {
      EncodeNil(state);
      member->value.Set(*tables.owner->runtime, state);
    }
    return 0;
  }
  if (const MemberInfo* member = FindIn(state, tables.getters)) {
    const bool constant = member->kind == MemberKind::kConstant;
    RaiseAbout(state, tables, "not writable",
               [&] { return constant ? "; constant" : "; read-only"; });
  }
  if (HasDynamicProperties(tables.owner->layout) &&
      !tables.members.contains(StringAt(state, kKey))) {
    if (SetDynamicProperty(state, tables)) return 0;
    if (PushDynamicProperty(state, tables)) {
      RaiseAbout(state, tables, "not writable", [] { return "; read-only"; });
    }
  }
  if (tables.owner->layout.is_open) return StoreOpenField(state, tables);
  if (!PushFrom(state, tables.methods)) {
    if (tables.is_static && lua_isfunction(state, kValue) &&
        tables.members.contains("getInterfaceTable")) {
      RaiseAbout(state, tables, "not found", [] {
        return "; declare a static function inside extend(), or add a method "
               "through getInterfaceTable()";
      });
    }
    RaiseNotFound(state, tables);
  }
  const bool event = lua_istable(state, -1);
  RaiseAbout(state, tables, "not writable",
             [&] { return event ? "; event" : "; method"; });
}

}  // namespace

int IndexInstance(lua_State* state) {
  const MemberTables& tables = TablesOf(state);
  const AhuMember& entry = tables.Find(lua_topointer(state, kKey));
  if (entry.read == kAhuValue) {
    return PushCachedValue(state, entry) != LUA_TNONE ? 1
                                                      : Index(state, tables);
  }
  if (entry.read != kAhuAccessor && entry.read < kAhuBool) {
    return TryReadScriptField(state, tables, entry) ? 1 : Index(state, tables);
  }
  // An instance's getter has self as its one parameter.
  auto& getter = static_cast<Callable&>(*entry.value.getter);
  return FinishCall(
      state, getter,
      TryShaped<Expect::kInstance, Expect::kNothing>(state, getter));
}

int NewIndexInstance(lua_State* state) {
  const MemberTables& tables = TablesOf(state);
  const AhuMember& entry = tables.Find(lua_topointer(state, kKey));
  if (entry.setter != nullptr) {
    return Run(state, static_cast<Callable&>(*entry.setter));
  }
  return TryWriteScriptField(state, tables, entry) ? 0
                                                   : NewIndex(state, tables);
}

int IndexClass(lua_State* state) {
  const MemberTables& tables = TablesOf(state);
  if (tables.owner->draft != nullptr) return IndexDraft(state, *tables.owner);
  const AhuMember& entry = tables.Find(lua_topointer(state, kKey));
  if (entry.read == kAhuValue) {
    return PushCachedValue(state, entry) != LUA_TNONE ? 1
                                                      : Index(state, tables);
  }
  if (entry.read != kAhuAccessor) return Index(state, tables);
  return Run(state, static_cast<Callable&>(*entry.value.getter));
}

int NewIndexClass(lua_State* state) {
  const MemberTables& tables = TablesOf(state);
  if (tables.owner->draft != nullptr) {
    return NewIndexDraft(state, *tables.owner);
  }
  return NewIndexInstance(state);
}

int IndexMiss(lua_State* state) {
  lua_settop(state, kKey);
  RaiseNotFound(state, TablesOf(state));
}

void PushLookup(lua_State* state, RuntimeState& runtime, MemberTables& tables,
                lua_CFunction function, PathFunction in_vm) {
  AhuMemberCache* cache = &tables;
  PushPathClosure(state, runtime, function, in_vm, cache);
}

void RaiseNotFound(lua_State* state, const MemberTables& tables) {
  RaiseAbout(state, tables, "not found", [&]() -> std::string {
    if (lua_type(state, kKey) != LUA_TSTRING) {
      return absl::StrCat("; a member's name is a string, not a ",
                          luaL_typename(state, kKey));
    }
    const std::string_view key = StringAt(state, kKey);
    if (std::string why = WhyMissing(tables, key); !why.empty()) return why;
    const Layout& layout = tables.owner->layout;
    const MemberTables& other =
        tables.is_static ? layout.instance : layout.statics;
    if (other.members.contains(key)) {
      return tables.is_static ? "; it is an instance member"
                              : "; it is a static member";
    }
    std::vector<std::string> names;
    for (const auto& [name, named] : tables.members) names.push_back(name);
    const std::string suggestion = Suggestion(key, names);
    const bool is_write = lua_gettop(state) == kValue;
    return suggestion.empty() && is_write && tables.owner->is_script
               ? "; declare it in the extender"
               : suggestion;
  });
}

std::string Suggestion(std::string_view key,
                       const std::vector<std::string>& names) {
  const std::string_view closest = ClosestName(key, names);
  if (closest.empty()) return "";
  return absl::StrCat("; did you mean '", Brief(closest), "'?");
}

const void* NilStandIn() { return &kNilStandIn; }

void EncodeNil(lua_State* state) {
  if (!lua_isnil(state, -1)) return;
  lua_pop(state, 1);
  lua_pushlightuserdata(state, const_cast<char*>(&kNilStandIn));
}

void DecodeNil(lua_State* state) {
  if (lua_touserdata(state, -1) != &kNilStandIn) return;
  lua_pop(state, 1);
  lua_pushnil(state);
}

bool PushScriptField(lua_State* state, int userdata, int key) {
  if (lua_getiuservalue(state, userdata, 1) != LUA_TTABLE) {
    lua_pop(state, 1);
    return false;
  }
  lua_pushvalue(state, key);
  const int type = lua_rawget(state, -2);
  if (type == LUA_TNIL) {
    lua_pop(state, 2);
    return false;
  }
  lua_replace(state, -2);
  if (type == LUA_TLIGHTUSERDATA) DecodeNil(state);
  return true;
}

}  // namespace ahu::internal
