// Internal. Turns a NativeFunction into a Lua value.

#ifndef AHU_BINDING_FROM_LUA_WRITE_FUNCTION_H_
#define AHU_BINDING_FROM_LUA_WRITE_FUNCTION_H_

#include <memory>
#include <string_view>

#include "ahu/binding/native_function.h"
#include "ahu/binding/state/callable.h"

namespace ahu::internal {

// Writes `function` under `name`, with the overloads of `earlier`, if any, that
// it does not replace.
void WriteFunction(Writer& out, const NativeFunction& function,
                   std::string_view name,
                   const std::shared_ptr<Callable>& earlier);

}  // namespace ahu::internal

#endif  // AHU_BINDING_FROM_LUA_WRITE_FUNCTION_H_
