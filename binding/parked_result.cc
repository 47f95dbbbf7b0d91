#include "ahu/binding/parked_result.h"

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "ahu/binding/values.h"
#include "ahu/core/box.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

void ParkedResult::PushValue(lua_State* state) {
  // A finalizer may park another result while the userdata is being made.
  const std::size_t size = size_;
  const std::uint64_t flags = cell_flags_;
  Bytes copy;
  std::memcpy(copy.data(), bytes_.data(), size);
  Cell& cell = PushValueStorage(state, *type_);
  std::memcpy(cell.instance, copy.data(), size);
  cell.flags = flags;
}

}  // namespace ahu::internal
