// Internal. Tables that show scripts more than they hold.
//
// A container is read from a table's own entries. A proxy keeps its contents
// elsewhere and shows them through __index, __len or __pairs, so it would read
// as empty or in part. Only the metamethods can say which a table is. They run
// as any script does, under the runtime's limits, and one that raises shows
// nothing.

#ifndef AHU_BINDING_CONVERT_PROXY_TABLES_H_
#define AHU_BINDING_CONVERT_PROXY_TABLES_H_

#include <optional>

#include "absl/status/statusor.h"
#include "ahu/binding/convert/read_scope.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// Whether the table at `index` is a proxy. Give its greatest key as `length` if
// it is being read as a sequence. [-0, +0, -]
absl::StatusOr<bool> IsProxy(ReadScope& scope, int index,
                             std::optional<lua_Integer> length);

// Replaces the key on top of the stack, which the table at `index` does not
// hold, with what its __index gives. [-1, +(1|0), -]
absl::Status Inherit(ReadScope& scope, int index);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CONVERT_PROXY_TABLES_H_
