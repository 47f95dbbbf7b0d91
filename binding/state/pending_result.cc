#include "ahu/binding/state/pending_result.h"

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "ahu/binding/state/value_userdata.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

absl::Status PendingResult::TryPush(lua_State* state) {
  absl::Status status = Protect(state, 0, 1, [&] { Push(state); });
  if (!status.ok()) in_use_ = false;  // Push() may not have begun.
  return status;
}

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
