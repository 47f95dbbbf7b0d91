#include "ahu/binding/state/pending_result.h"

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "ahu/binding/state/value_userdata.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

void PendingResult::PushValue(lua_State* state) {
  // A finalizer may store another result while the userdata is being made.
  const std::size_t size = size_;
  const std::uint64_t flags = flags_;
  Bytes copy;
  std::memcpy(copy.data(), bytes_.data(), size);
  InstanceRecord& record = PushValueStorage(state, *type_);
  std::memcpy(record.instance, copy.data(), size);
  record.flags = flags;
}

}  // namespace ahu::internal
