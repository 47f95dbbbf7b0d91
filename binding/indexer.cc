#include "ahu/binding/indexer.h"

#include "absl/strings/str_cat.h"
#include "ahu/binding/builtins.h"
#include "ahu/binding/extend.h"
#include "ahu/binding/fast_path.h"
#include "ahu/binding/outcome.h"
#include "ahu/binding/name_hash.h"
#include "ahu/binding/text.h"
#include "ahu/binding/type_names.h"
#include "ahu/binding/values.h"
#include "ahu/binding/vm.h"

namespace ahu::internal {
namespace {

// The arguments of __index and __newindex.
constexpr int kSelf = 1;
constexpr int kKey = 2;
constexpr int kValue = 3;

// Its address is a value that no script can make.
constexpr char kNilStandIn = 0;

const Indexer& IndexerOf(lua_State* state) {
  return static_cast<const Indexer&>(ClosureData<AhuMemberCache>(state));
}

int PushCached(lua_State* state, const AhuMember& entry) {
  lua_rawgeti(state, LUA_REGISTRYINDEX, entry.where.ref);
  return 1;
}

// Raises "instance member not writable: parent (Sprite; read-only)".
[[noreturn]] void RaiseAbout(lua_State* state, const Indexer& indexer,
                             const char* problem,
                             absl::FunctionRef<std::string()> detail) {
  Raise(state, [&] {
    return absl::StrCat(
        indexer.is_static ? "static" : "instance", " member ", problem, ": ",
        lua_type(state, kKey) == LUA_TSTRING ? Brief(StringAt(state, kKey))
                                             : KeyText(state, kKey),
        " (", indexer.owner->name, detail(), ")");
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

bool IsOpen(const Indexer& indexer) {
  return !indexer.is_static && indexer.owner->layout.is_open;
}

// The indexer's accessor for a key that is not a string. Otherwise raises.
Callable& ItemAccessor(lua_State* state, const Indexer& indexer,
                       std::string_view which) {
  const MemberMap& operators = indexer.owner->layout.operators;
  if (indexer.is_static || lua_type(state, kKey) != LUA_TNUMBER ||
      !operators.contains(kGetItem)) {
    RaiseNotFound(state, indexer);
  }
  const NamedMembers* accessor = FindMembers(operators, which);
  if (accessor == nullptr) {
    RaiseAbout(state, indexer, "not writable", [] { return "; read-only"; });
  }
  return *accessor->method->call;
}

void StoreScriptField(lua_State* state, const Indexer& indexer, bool declared) {
  const Box& box = CheckSelf(state, *indexer.owner, "__newindex");
  if ((box.cell->flags & Cell::kConst) != 0) {
    RaiseAbout(state, indexer, "not writable", [] { return "; const"; });
  }
  Heap::EnsureScriptState(state, kSelf);
  // That may have run a finalizer which ended the object.
  if (IsDead(box)) CheckSelf(state, *indexer.owner, "__newindex");
  Cell& cell = *box.cell;
  const int type = lua_type(state, kValue);
  if (type == LUA_TUSERDATA) indexer.owner->vm->KeepFindable(state, kValue);
  if (type == LUA_TFUNCTION) {
    cell.flags |=
        Cell::kHasFunctions | NameBit(HashName(StringAt(state, kKey)));
  }
  lua_pushvalue(state, kKey);
  lua_pushvalue(state, kValue);
  if (declared) EncodeNil(state);
  lua_rawset(state, -3);
}

// A read by the three tables alone.
[[gnu::noinline]] int Index(lua_State* state, const Indexer& indexer) {
  lua_settop(state, kKey);
  if (lua_type(state, kKey) != LUA_TSTRING) {
    return Run(state, ItemAccessor(state, indexer, kGetItem));
  }
  // As on a strict class, a destroyed object's methods check for themselves.
  const Box* box = indexer.owner->vm->classes().ToBox(state, kSelf);
  const bool has_fields = IsOpen(indexer) && box != nullptr && !IsDead(*box);
  if (has_fields && PushScriptField(state, kSelf, kKey)) return 1;
  if (PushFrom(state, indexer.methods)) return 1;
  if (IsOpen(indexer)) CheckSelf(state, *indexer.owner, "__index");
  if (const MemberInfo* member = FindIn(state, indexer.getters)) {
    if (member->getter != nullptr) return Run(state, *member->getter);
    if (member->kind == MemberKind::kScriptField) {
      CheckSelf(state, *indexer.owner, "__index");
      if (PushScriptField(state, kSelf, kKey)) return 1;
    }
    member->value.Push(state);
    DecodeNil(state);
    return 1;
  }
  if (FindIn(state, indexer.setters) != nullptr) {
    RaiseAbout(state, indexer, "not readable", [] { return "; write-only"; });
  }
  if (!IsOpen(indexer)) RaiseNotFound(state, indexer);
  lua_pushnil(state);
  return 1;
}

// A write by the three tables alone.
[[gnu::noinline]] int NewIndex(lua_State* state, const Indexer& indexer) {
  lua_settop(state, kValue);
  if (lua_type(state, kKey) != LUA_TSTRING) {
    return Run(state, ItemAccessor(state, indexer, kSetItem));
  }
  if (MemberInfo* member = FindIn(state, indexer.setters)) {
    if (member->setter != nullptr) return Run(state, *member->setter);
    if (member->kind == MemberKind::kScriptField) {
      StoreScriptField(state, indexer, true);
    } else {
      EncodeNil(state);
      member->value.Set(*indexer.owner->vm, state);
    }
    return 0;
  }
  if (const MemberInfo* member = FindIn(state, indexer.getters)) {
    const bool constant = member->kind == MemberKind::kConstant;
    RaiseAbout(state, indexer, "not writable",
               [&] { return constant ? "; constant" : "; read-only"; });
  }
  if (IsOpen(indexer)) {
    StoreScriptField(state, indexer, false);
    return 0;
  }
  if (!PushFrom(state, indexer.methods)) {
    if (indexer.is_static && lua_isfunction(state, kValue) &&
        indexer.members.contains("getInterfaceTable")) {
      RaiseAbout(state, indexer, "not found", [] {
        return "; declare a static function inside extend(), or add a method "
               "through getInterfaceTable()";
      });
    }
    RaiseNotFound(state, indexer);
  }
  const bool event = lua_istable(state, -1);
  RaiseAbout(state, indexer, "not writable",
             [&] { return event ? "; event" : "; method"; });
}


}  // namespace

int IndexInstance(lua_State* state) {
  const Indexer& indexer = IndexerOf(state);
  const AhuMember& entry = indexer.Find(lua_topointer(state, kKey));
  if (entry.read == kAhuValue) return PushCached(state, entry);
  if (entry.read != kAhuAccessor && entry.read < kAhuBool) {
    return Index(state, indexer);
  }
  // An instance's getter has self as its one parameter.
  auto& getter = static_cast<Callable&>(*entry.value.getter);
  return FinishCall(
      state, getter,
      TryShaped<Expect::kInstance, Expect::kNothing>(state, getter));
}

int NewIndexInstance(lua_State* state) {
  const Indexer& indexer = IndexerOf(state);
  AhuFunction* setter = indexer.Find(lua_topointer(state, kKey)).setter;
  if (setter == nullptr) return NewIndex(state, indexer);
  return Run(state, static_cast<Callable&>(*setter));
}

int IndexClass(lua_State* state) {
  const Indexer& indexer = IndexerOf(state);
  if (indexer.owner->draft != nullptr) return IndexDraft(state, *indexer.owner);
  const AhuMember& entry = indexer.Find(lua_topointer(state, kKey));
  if (entry.read == kAhuValue) return PushCached(state, entry);
  if (entry.read != kAhuAccessor) return Index(state, indexer);
  return Run(state, static_cast<Callable&>(*entry.value.getter));
}

int NewIndexClass(lua_State* state) {
  const Indexer& indexer = IndexerOf(state);
  if (indexer.owner->draft != nullptr) {
    return NewIndexDraft(state, *indexer.owner);
  }
  return NewIndexInstance(state);
}

int IndexMiss(lua_State* state) {
  lua_settop(state, kKey);
  RaiseNotFound(state, IndexerOf(state));
}

void PushIndexer(lua_State* state, Vm& vm, Indexer& indexer,
                 lua_CFunction function, PathFunction in_vm) {
  AhuMemberCache* cache = &indexer;
  PushPathClosure(state, vm, function, in_vm, cache);
}

void RaiseNotFound(lua_State* state, const Indexer& indexer) {
  RaiseAbout(state, indexer, "not found", [&]() -> std::string {
    if (lua_type(state, kKey) != LUA_TSTRING) {
      return absl::StrCat("; a member's name is a string, not a ",
                          luaL_typename(state, kKey));
    }
    const std::string_view key = StringAt(state, kKey);
    const Layout& layout = indexer.owner->layout;
    const Indexer& other = indexer.is_static ? layout.instance : layout.statics;
    if (other.members.contains(key)) {
      return indexer.is_static ? "; it is an instance member"
                               : "; it is a static member";
    }
    std::vector<std::string> names;
    for (const auto& [name, named] : indexer.members) names.push_back(name);
    return Suggestion(key, names);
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
