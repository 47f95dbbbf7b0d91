#include "ahu/binding/table.h"

#include "ahu/binding/state/runtime_state.h"

namespace ahu {

std::size_t Table::Length() const {
  const internal::RuntimeState* runtime = internal::RuntimeState::Of(ref());
  if (runtime == nullptr) return 0;
  lua_State* scratch = runtime->scratch();
  internal::RefAccess::Push(scratch, ref());
  const std::size_t length = lua_rawlen(scratch, 1);
  lua_settop(scratch, 0);
  return length;
}

std::optional<Table> Converter<Table>::Read(Reader in) {
  std::optional<Ref> ref = internal::ReadRef(in, LUA_TTABLE);
  if (!ref.has_value()) return std::nullopt;
  return Table(*std::move(ref));
}

}  // namespace ahu
