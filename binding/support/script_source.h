// Internal. Reads scripts as editors save them.

#ifndef AHU_BINDING_SUPPORT_SCRIPT_SOURCE_H_
#define AHU_BINDING_SUPPORT_SCRIPT_SOURCE_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace ahu::internal {

// Returns the bytes of a file. An error names the path and the cause: missing
// (NotFound), a directory (FailedPrecondition), forbidden (PermissionDenied),
// a path that is empty or has a zero byte (InvalidArgument), or over 256 MiB,
// as an endless device is (ResourceExhausted).
absl::StatusOr<std::string> ReadScriptFile(std::string_view path);

// Returns what lua_load should see for `bytes`, with every line keeping its
// number. A byte-order mark is dropped, a first line that starts with `#` is
// emptied, and CR and CRLF become LF. UTF-16 and UTF-32, with or without a
// mark, become UTF-8; if malformed they are refused with `name`, the encoding
// and the line. Other bytes are not checked, since Lua's strings may hold any.
//
// A binary chunk is returned untouched, less any `#` line before it. Refuse
// those through lua_load's mode, not by looking at `bytes`.
absl::StatusOr<std::string> DecodeScript(std::string_view bytes,
                                         std::string_view name);

}  // namespace ahu::internal

#endif  // AHU_BINDING_SUPPORT_SCRIPT_SOURCE_H_
