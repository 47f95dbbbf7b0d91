#include "ahu/binding/state/class_marks.h"

#include "ahu/binding/state/bound_class.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

namespace {

// Their addresses are keys that no script can make.
constexpr char kClassMark = 0;
constexpr char kInterfaceMark = 0;

BoundClass* MarkedClass(const RuntimeState& runtime, lua_State* state,
                        int index, const char* mark) {
  if (lua_type(state, index) != LUA_TTABLE ||
      lua_getmetatable(state, index) == 0) {
    return nullptr;
  }
  lua_rawgetp(state, -1, mark);
  auto* type = static_cast<BoundClass*>(lua_touserdata(state, -1));
  lua_pop(state, 2);
  return type != nullptr && type->runtime == &runtime ? type : nullptr;
}

}  // namespace

void MarkClassTable(lua_State* state, BoundClass& type, bool is_interface) {
  lua_pushlightuserdata(state, &type);
  lua_rawsetp(state, -2, is_interface ? &kInterfaceMark : &kClassMark);
}

BoundClass* ToClass(const RuntimeState& runtime, lua_State* state, int index) {
  return MarkedClass(runtime, state, index, &kClassMark);
}

BoundClass* ToInterface(const RuntimeState& runtime, lua_State* state,
                        int index) {
  return MarkedClass(runtime, state, index, &kInterfaceMark);
}

}  // namespace ahu::internal
