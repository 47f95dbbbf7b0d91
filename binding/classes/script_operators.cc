#include "ahu/binding/classes/script_operators.h"

#include <algorithm>
#include <utility>

#include "ahu/binding/state/runtime_state.h"

namespace ahu::internal {
namespace {

// __tostring is not among them, since Ahu's own looks it up.
constexpr const char* kOnMetatable[] = {
    "__add", "__sub",  "__mul",   "__div",  "__idiv", "__mod",
    "__pow", "__unm",  "__band",  "__bor",  "__bxor", "__bnot",
    "__shl", "__shr",  "__eq",    "__lt",   "__le",   "__concat",
    "__len", "__call", "__pairs", "__close"};

const MemberInfo* OperatorIn(const Layout& layout, const char* name) {
  const NamedMembers* named = FindMembers(layout.operators, name);
  return named == nullptr ? nullptr : named->method.get();
}

}  // namespace

bool IsOperatorName(std::string_view name) {
  return name.starts_with("__") &&
         (name == "__tostring" ||
          std::ranges::find(kOnMetatable, name) != std::end(kOnMetatable));
}

const MemberMap& MembersFor(const Layout& layout, bool is_static,
                            std::string_view name) {
  if (is_static) return layout.statics.members;
  return IsOperatorName(name) ? layout.operators : layout.instance.members;
}

const MemberMap& MembersFor(const Declarations& own, bool is_static,
                            std::string_view name) {
  if (is_static) return own.statics;
  return IsOperatorName(name) ? own.operators : own.instance;
}

MemberMap& MembersFor(Declarations& own, bool is_static,
                      std::string_view name) {
  return const_cast<MemberMap&>(
      MembersFor(std::as_const(own), is_static, name));
}

void AddMetamethods(lua_State* state, const BoundClass& type,
                    const Layout& fresh) {
  type.metatable.Push(state);
  for (const char* name : kOnMetatable) {
    const MemberInfo* member = OperatorIn(fresh, name);
    if (member == nullptr || OperatorIn(type.layout, name) != nullptr) continue;
    member->value.Push(state);
    lua_setfield(state, -2, name);
  }
  lua_pop(state, 1);
}

void SwitchMetamethods(const BoundClass& type, const Layout& from,
                       const Layout& to) {
  lua_State* scratch = type.runtime->scratch();
  for (const char* name : kOnMetatable) {
    const MemberInfo* old = OperatorIn(from, name);
    const MemberInfo* member = OperatorIn(to, name);
    if (old == nullptr || old == member) continue;
    type.metatable.Push(scratch);
    if (lua_getfield(scratch, 1, name) != LUA_TNIL) {
      member == nullptr ? lua_pushnil(scratch)
                        : static_cast<void>(member->value.Push(scratch));
      lua_setfield(scratch, 1, name);
    }
    lua_settop(scratch, 0);
  }
}

}  // namespace ahu::internal
