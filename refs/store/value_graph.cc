#include "ahu/refs/store/value_graph.h"

#include <cstddef>
#include <cstring>
#include <string_view>
#include <type_traits>

#include "absl/functional/function_ref.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {
namespace {

using Kind = Reference::Kind;
using Visitor = absl::FunctionRef<void(const Reference&)>;

static_assert(std::is_trivially_destructible_v<Reference>);
static_assert(std::is_trivially_destructible_v<Visitor>);

// The most that the walk itself has on the stack.
constexpr int kWalkSlots = 4;

// True for what a weak table can lose: not strings, nor C functions without
// upvalues.
bool IsObject(lua_State* state, int index) {
  switch (lua_type(state, index)) {
    case LUA_TTABLE:
    case LUA_TUSERDATA:
    case LUA_TTHREAD:
      return true;
    case LUA_TFUNCTION:
      if (!lua_iscfunction(state, index)) return true;
      if (lua_getupvalue(state, index, 1) == nullptr) return false;
      lua_pop(state, 1);
      return true;
    default:
      return false;
  }
}

// Visits the top value if it is an object, and says whether it was. [-1, +0, e]
bool VisitTop(lua_State* state, const Reference& reference, Visitor visit) {
  const bool is_object = IsObject(state, -1);
  if (is_object) visit(reference);
  lua_pop(state, 1);
  return is_object;
}

bool IsModeKey(lua_State* state, int index) {
  if (lua_type(state, index) != LUA_TSTRING) return false;
  std::size_t size = 0;
  const char* text = lua_tolstring(state, index, &size);
  return std::string_view(text, size) == "__mode";
}

// Pushes the raw `__mode` field. A raw lookup would have to push the key, and
// pushing a string can step the collector. [-0, +1, -]
void PushMode(lua_State* state, int metatable) {
  if (lua_getmetatable(state, metatable) == 0) {
    lua_getfield(state, metatable, "__mode");
    return;
  }
  lua_pop(state, 1);
  lua_pushnil(state);
  while (lua_next(state, metatable) != 0) {
    if (IsModeKey(state, -2)) {
      lua_remove(state, -2);
      return;
    }
    lua_pop(state, 1);
  }
  lua_pushnil(state);
}

struct Weakness {
  bool keys = false;
  bool values = false;
};

Weakness WeaknessOf(lua_State* state, int table) {
  Weakness weak;
  if (lua_getmetatable(state, table) == 0) return weak;
  PushMode(state, lua_gettop(state));
  if (lua_type(state, -1) == LUA_TSTRING) {
    const char* mode = lua_tostring(state, -1);
    weak.keys = std::strchr(mode, 'k') != nullptr;
    weak.values = std::strchr(mode, 'v') != nullptr;
  }
  lua_pop(state, 2);
  return weak;
}

void VisitMetatable(lua_State* state, int index, Visitor visit) {
  if (lua_getmetatable(state, index) != 0) {
    VisitTop(state, {.kind = Kind::kMetatable}, visit);
  }
}

void VisitEntries(lua_State* state, int table, Visitor visit) {
  const Weakness weak = WeaknessOf(state, table);
  if (weak.keys && weak.values) return;
  lua_pushnil(state);
  const int key = lua_gettop(state);
  while (lua_next(state, table) != 0) {
    const bool key_is_object = IsObject(state, key);
    if (weak.values) {
      lua_pop(state, 1);
    } else {
      const Kind kind =
          weak.keys && key_is_object ? Kind::kEphemeronValue : Kind::kValue;
      VisitTop(state, {.kind = kind, .key = key}, visit);
    }
    if (key_is_object && !weak.keys) visit({.kind = Kind::kKey, .key = key});
  }
}

void VisitUpvalues(lua_State* state, int function, Visitor visit) {
  for (int n = 1; const char* name = lua_getupvalue(state, function, n); ++n) {
    VisitTop(state, {.kind = Kind::kUpvalue, .number = n, .name = name}, visit);
  }
}

void VisitUserValues(lua_State* state, int userdata, Visitor visit) {
  for (int n = 1; lua_getiuservalue(state, userdata, n) != LUA_TNONE; ++n) {
    VisitTop(state, {.kind = Kind::kUserValue, .number = n}, visit);
  }
  lua_pop(state, 1);
}

// Makes room for one value on `thread`, raising on `state` if there is none.
void ReserveSlot(lua_State* state, lua_State* thread) {
  if (lua_checkstack(thread, 1) == 0) {
    luaL_error(state, "stack overflow (inspecting a coroutine)");
  }
}

// One call in progress on a thread. A visitor that allocates may run a
// finalizer that resumes or closes the thread, which would leave the lua_Debug
// dangling; so the call is looked up again after each visit.
class Frame {
 public:
  Frame(lua_State* state, lua_State* thread, int level)
      : state_(state), thread_(thread), level_(level) {}

  bool Exists() {
    if (!found_) found_ = lua_getstack(thread_, level_, &call_) != 0;
    return found_;
  }

  void Visit(Visitor visit) {
    for (int n = 1; VisitSlot(n, visit); ++n) {
    }
    for (int n = -1; VisitSlot(n, visit); --n) {
    }
    if (!Exists()) return;
    PushFunction();
    VisitTop(state_, {.kind = Kind::kFunction, .level = level_}, visit);
  }

 private:
  void PushFunction() {
    ReserveSlot(state_, thread_);
    lua_getinfo(thread_, "f", &call_);
    lua_xmove(thread_, state_, 1);
  }

  // Visits slot `n`, numbered as by lua_getlocal. False if there is none.
  bool VisitSlot(int n, Visitor visit) {
    if (!Exists()) return false;
    ReserveSlot(state_, thread_);
    const char* name = lua_getlocal(thread_, &call_, n);
    if (name == nullptr) return false;
    lua_xmove(thread_, state_, 1);
    PushFunction();  // Also keeps `name` alive.
    lua_insert(state_, -2);

    Reference reference = {.kind = Kind::kLocal,
                           .function = lua_absindex(state_, -2),
                           .level = level_,
                           .number = n < 0 ? -n : n};
    if (n < 0) {
      reference.kind = Kind::kVararg;
    } else if (name[0] == '(') {
      reference.kind = Kind::kTemporary;
    } else {
      reference.name = name;
    }
    if (VisitTop(state_, reference, visit)) found_ = false;
    lua_pop(state_, 1);
    return true;
  }

  lua_State* state_;
  lua_State* thread_;
  int level_;
  bool found_ = false;
  lua_Debug call_ = {};
};

void VisitThread(lua_State* state, lua_State* thread, Visitor visit) {
  int level = 0;
  for (;; ++level) {
    Frame frame(state, thread, level);
    if (!frame.Exists()) break;
    frame.Visit(visit);
  }
  if (level > 0) return;
  for (int n = 1; n <= lua_gettop(thread); ++n) {
    ReserveSlot(state, thread);
    lua_pushvalue(thread, n);
    lua_xmove(thread, state, 1);
    VisitTop(state, {.kind = Kind::kStackSlot, .number = n}, visit);
  }
}

}  // namespace

void ForEachReference(lua_State* state, int index,
                      absl::FunctionRef<void(const Reference&)> visit) {
  index = lua_absindex(state, index);
  luaL_checkstack(state, kWalkSlots + LUA_MINSTACK, "following references");
  switch (lua_type(state, index)) {
    case LUA_TTABLE:
      VisitEntries(state, index, visit);
      VisitMetatable(state, index, visit);
      break;
    case LUA_TUSERDATA:
      VisitUserValues(state, index, visit);
      VisitMetatable(state, index, visit);
      break;
    case LUA_TFUNCTION:
      VisitUpvalues(state, index, visit);
      break;
    case LUA_TTHREAD:
      VisitThread(state, lua_tothread(state, index), visit);
      break;
    default:
      break;
  }
}

}  // namespace ahu::internal
