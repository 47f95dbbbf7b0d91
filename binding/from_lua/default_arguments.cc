// Supplies the arguments that a script leaves out, from their defaults.

#include <cstddef>
#include <memory>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "ahu/binding/convert/deferred_writer.h"
#include "ahu/binding/from_lua/arguments.h"
#include "ahu/binding/from_lua/dispatch.h"
#include "ahu/binding/from_lua/fast_path.h"
#include "ahu/binding/from_lua/vm_path.h"
#include "ahu/refs/store/protect.h"

namespace ahu::internal {

bool Arguments::ReadDefault(const DefaultValue& value, std::size_t position) {
  lua_State* state = scope_.state();
  absl::Status status;
  if (lua_checkstack(state, LUA_MINSTACK + 1) == 0) {
    status = StackExhausted();
  } else {
    DeferredWriter writer(scope_.runtime(), state);
    writer.set_keeps_all_bits(callable_.keeps_all_bits);
    value.write(writer, value.value.get());
    status = writer.Finish();
  }
  if (!status.ok()) {
    scope_.NewFailure().fatal = std::move(status);
    return false;
  }
  if (!Convert(scope_.Pushed(lua_gettop(state)), position)) {
    scope_.failure().problem.insert(0, "its default does not fit: ");
    return false;
  }
  RememberDefault(value, position);
  return true;
}

// Lets later calls take a default without converting it, if it cannot change.
// It has fitted, and is on top of the stack.
void Arguments::RememberDefault(const DefaultValue& value,
                                std::size_t position) {
  Parameter& param = callable_.params[position];
  if (!param.is_scalar() || param.if_missing.has_value()) return;
  lua_State* state = scope_.state();
  const TypeInfo& given = WithoutOptional(*value.type);
  Argument argument = NoArgument(callable_, param);
  if (value.is_plain_value) {
    if (given.descriptor != param.type.descriptor || param.type.mutates) return;
    argument.address = value.value.get();
  } else if (given.kind >= TypeKind::kInstance && given.name != "nil") {
    return;
  } else if (!lua_isnil(state, -1)) {
    if (!ReadPassed(state, param, lua_gettop(state), argument)) return;
    if (given.kind == TypeKind::kString) {
      if (param.default_text == nullptr) {  // A running call may be using it.
        param.default_text =
            std::make_shared<const std::string>(argument.text, argument.size);
      }
      argument.text = param.default_text->c_str();
    }
  }
  param.if_missing = argument;
  if (!TakesNil(param.type)) param.if_nil = argument;
  DescribeToVmPath(callable_);
}

}  // namespace ahu::internal
