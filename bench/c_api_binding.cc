// The baseline: the classes of workloads.lua bound as one would by hand, with
// luaL_checkudata and table lookups. It takes the usual shortcuts: inherited
// members are copied down, accessors are called without a second Lua call, and
// a class with no fields has a plain table as its __index.

#include <cstdint>
#include <lua.hpp>
#include <memory>
#include <new>
#include <type_traits>

#include "ahu/bench/binding.h"

namespace ahu::bench {
namespace {

struct Body {
  static constexpr char kName[] = "Body";
  virtual ~Body() = default;
  void Nudge(double distance) { x += distance; }
  double x = 0;
  double y = 0;
};

struct Mid1 : Body {
  static constexpr char kName[] = "Mid1";
  double a = 0;
};

struct Mid2 : Mid1 {
  static constexpr char kName[] = "Mid2";
  double b = 0;
};

struct Leaf : Mid2 {
  static constexpr char kName[] = "Leaf";
  double c = 0;
};

struct Counter {
  static constexpr char kName[] = "Counter";
  int64_t total = 0;
};

// What a userdata holds. The engine may share the object.
template <typename T>
using Handle =
    std::shared_ptr<std::conditional_t<std::is_base_of_v<Body, T>, Body, T>>;

// Its address is a key in the metatable of Body and of each subclass.
constexpr char kIsBody = 0;

template <typename T>
Handle<T>& CheckHandle(lua_State* state) {
  return *static_cast<Handle<T>*>(luaL_checkudata(state, 1, T::kName));
}

template <typename T>
T& CheckSelf(lua_State* state) {
  return static_cast<T&>(*CheckHandle<T>(state));
}

// Pushes a userdata with an empty handle. [-0, +1, m]
template <typename T>
Handle<T>& PushHandle(lua_State* state) {
  auto* handle = new (lua_newuserdatauv(state, sizeof(Handle<T>), 0)) Handle<T>;
  luaL_setmetatable(state, T::kName);
  return *handle;
}

template <typename T>
int New(lua_State* state) {
  Handle<T>& handle = PushHandle<T>(state);
  handle = std::make_shared<T>();
  return 1;
}

template <typename T>
int Collect(lua_State* state) {
  CheckHandle<T>(state).reset();
  return 0;
}

template <typename T, auto kField>
int Get(lua_State* state) {
  lua_pushnumber(state, CheckSelf<T>(state).*kField);
  return 1;
}

template <typename T, auto kField>
int Set(lua_State* state) {
  CheckSelf<T>(state).*kField = luaL_checknumber(state, 3);
  return 0;
}

template <typename T>
int Nudge(lua_State* state) {
  CheckSelf<T>(state).Nudge(luaL_checknumber(state, 2));
  return 0;
}

int Add(lua_State* state) {
  CheckSelf<Counter>(state).total += luaL_checkinteger(state, 2);
  return 0;
}

int Total(lua_State* state) {
  lua_pushinteger(state, CheckSelf<Counter>(state).total);
  return 1;
}

// Calls the accessor that the table at `accessors` has for the key.
int CallAccessor(lua_State* state, int accessors) {
  lua_pushvalue(state, 2);
  if (lua_rawget(state, accessors) == LUA_TNIL) {
    return luaL_error(state, "no member %s", luaL_tolstring(state, 2, nullptr));
  }
  return lua_tocfunction(state, -1)(state);
}

// Upvalues: the methods, the getters.
int Index(lua_State* state) {
  lua_pushvalue(state, 2);
  if (lua_rawget(state, lua_upvalueindex(1)) != LUA_TNIL) return 1;
  return CallAccessor(state, lua_upvalueindex(2));
}

// Upvalue: the setters.
int NewIndex(lua_State* state) {
  return CallAccessor(state, lua_upvalueindex(1));
}

int XOf(lua_State* state) {
  auto* handle = static_cast<Handle<Body>*>(lua_touserdata(state, 1));
  if (handle == nullptr || !lua_getmetatable(state, 1) ||
      lua_rawgetp(state, -1, &kIsBody) == LUA_TNIL) {
    return luaL_typeerror(state, 1, Body::kName);
  }
  lua_pushnumber(state, (*handle)->x);
  return 1;
}

// Upvalues: the engine's handle, a weak table from object to userdata.
int SharedBody(lua_State* state) {
  const auto& body =
      *static_cast<Handle<Body>*>(lua_touserdata(state, lua_upvalueindex(1)));
  const int cache = lua_upvalueindex(2);
  if (lua_rawgetp(state, cache, body.get()) != LUA_TNIL) return 1;
  PushHandle<Body>(state) = body;
  lua_pushvalue(state, -1);
  lua_rawsetp(state, cache, body.get());
  return 1;
}

// Sets a field of the table at the absolute index `table`. [-0, +0, m]
void SetFunction(lua_State* state, int table, const char* name,
                 lua_CFunction function) {
  lua_pushcfunction(state, function);
  lua_setfield(state, table, name);
}

// Pushes a new table and returns its index. [-0, +1, m]
int PushTable(lua_State* state) {
  lua_newtable(state);
  return lua_gettop(state);
}

// Makes the class's global. Pushes its metatable and returns the index of that.
// [-0, +1, m]
template <typename T>
int PushClass(lua_State* state) {
  SetFunction(state, PushTable(state), "new", New<T>);
  lua_setglobal(state, T::kName);
  luaL_newmetatable(state, T::kName);
  const int metatable = lua_gettop(state);
  SetFunction(state, metatable, "__gc", Collect<T>);
  return metatable;
}

// Adds a field to the two tables at the top: the getters, then the setters.
template <typename T, auto kField>
void BindField(lua_State* state, const char* name) {
  const int setters = lua_gettop(state);
  SetFunction(state, setters - 1, name, Get<T, kField>);
  SetFunction(state, setters, name, Set<T, kField>);
}

template <typename T>
void BindBody(lua_State* state) {
  const int metatable = PushClass<T>(state);
  lua_pushboolean(state, true);
  lua_rawsetp(state, metatable, &kIsBody);

  SetFunction(state, PushTable(state), "nudge", Nudge<T>);
  PushTable(state);
  PushTable(state);
  BindField<T, &T::x>(state, "x");
  BindField<T, &T::y>(state, "y");
  if constexpr (std::is_base_of_v<Mid1, T>) BindField<T, &T::a>(state, "a");
  if constexpr (std::is_base_of_v<Mid2, T>) BindField<T, &T::b>(state, "b");
  if constexpr (std::is_base_of_v<Leaf, T>) BindField<T, &T::c>(state, "c");
  lua_pushcclosure(state, NewIndex, 1);
  lua_setfield(state, metatable, "__newindex");
  lua_pushcclosure(state, Index, 2);
  lua_setfield(state, metatable, "__index");
  lua_pop(state, 1);
}

void BindCounter(lua_State* state) {
  const int metatable = PushClass<Counter>(state);
  const int methods = PushTable(state);
  SetFunction(state, methods, "add", Add);
  SetFunction(state, methods, "total", Total);
  lua_setfield(state, metatable, "__index");
  lua_pop(state, 1);
}

void BindSharedBody(lua_State* state) {
  Handle<Body>& body = PushHandle<Body>(state);
  body = std::make_shared<Body>();
  body->x = 7;

  const int cache = PushTable(state);
  const int metatable = PushTable(state);
  lua_pushliteral(state, "v");
  lua_setfield(state, metatable, "__mode");
  lua_setmetatable(state, cache);
  lua_pushcclosure(state, SharedBody, 2);
  lua_setglobal(state, "shared_body");
}

}  // namespace

std::shared_ptr<lua_State> OpenBinding() {
  lua_State* state = luaL_newstate();
  luaL_openlibs(state);
  BindBody<Body>(state);
  BindBody<Mid1>(state);
  BindBody<Mid2>(state);
  BindBody<Leaf>(state);
  BindCounter(state);
  BindSharedBody(state);
  lua_register(state, "x_of", XOf);
  return {state, lua_close};
}

}  // namespace ahu::bench
