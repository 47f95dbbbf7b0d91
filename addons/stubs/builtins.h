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
---@field getClassName fun(): string
)lua";

// What ahu_lua_test gives a file of cases.
inline constexpr std::string_view kTestFunctionsStub = R"lua(
---Declares a case, which runs in a fresh runtime.
---@param name string
---@param body fun()
function test(name, body) end

---Compares with `==`, and tables that have no metatable by their contents.
---@param actual any
---@param expected any
function expectEqual(actual, expected) end

---Checks that `fn(...)` raises an error that contains `text`.
---@param text string
---@param fn function|ahu.Class
---@param ... any
---@return string message
function expectError(text, fn, ...) end

---Checks that `fn(...)` sends the error handler an error that contains `text`.
---@param text string
---@param fn function|ahu.Class
---@param ... any
---@return string message
function expectReported(text, fn, ...) end
)lua";

// Each is untyped for a name that it does not know.
StubSignature BuiltinMethod(std::string_view name);
StubSignature BuiltinStatic(std::string_view name, const BoundClass& type,
                            const StubTypes& types);
StubSignature LibraryFunction(std::string_view name);

}  // namespace ahu::internal

#endif  // AHU_ADDONS_STUBS_BUILTINS_H_
