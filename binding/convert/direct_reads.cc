#include "ahu/binding/types/direct_reads.h"

#include "ahu/binding/convert/read_scope.h"
#include "ahu/binding/support/raise.h"
#include "ahu/binding/types/container_traits.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

bool ReadDirectly(lua_State* state, int index, int type,
                  std::optional<std::string>& result) {
  if (type != LUA_TSTRING) return false;
  return Catch([&] { return result.emplace(StringAt(state, index)), true; },
               [](const absl::Status&) { return false; });
}

DirectList::DirectList(Reader in) {
  ReadScope& scope = ReadScope::Of(in);
  // A trial must know how well each element fits.
  if (scope.is_trial() || in.type() != LUA_TTABLE || !ReadScope::Enter(in)) {
    return;
  }
  lua_State* state = scope.state();
  const int table = ReadScope::IndexOf(in);
  if (lua_getmetatable(state, table) != 0) {
    lua_pop(state, 1);
    return;
  }
  const lua_Unsigned length = lua_rawlen(state, table);
  if (length > scope.elements_left() || lua_checkstack(state, kBatch) == 0) {
    return;
  }
  top_ = lua_gettop(state);
  lua_Unsigned entries = 0;
  lua_pushnil(state);
  for (; lua_next(state, table) != 0; lua_settop(state, top_ + 1)) ++entries;
  if (entries != length) return;
  scope_ = &scope;
  state_ = state;
  table_ = table;
  size_ = length;
}

DirectList::~DirectList() {
  if (state_ == nullptr) return;
  lua_settop(state_, top_);
  scope_->elements() += done_;
}

}  // namespace ahu::internal
