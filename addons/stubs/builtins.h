// Internal. The signatures of Ahu's own Lua functions, which are written
// against Lua's stack and so declare none.

#ifndef AHU_ADDONS_STUBS_BUILTINS_H_
#define AHU_ADDONS_STUBS_BUILTINS_H_

#include <string_view>

#include "ahu/addons/stubs/text.h"
#include "ahu/addons/stubs/types.h"

namespace ahu::internal {

// What every class table has.
inline constexpr std::string_view kClassBaseStub = R"lua(
---A class table.
---@class ahu.Class
---@field __name string
---@field __fullname string
---@field __typeid integer
---@field __instance_mt { __name: string, __type: ahu.Class }
)lua";

// Each is untyped for a name that it does not know.
StubSignature BuiltinMethod(std::string_view name);
StubSignature BuiltinStatic(std::string_view name, const BoundClass& type,
                            const StubTypes& types);
StubSignature LibraryFunction(std::string_view name);

}  // namespace ahu::internal

#endif  // AHU_ADDONS_STUBS_BUILTINS_H_
