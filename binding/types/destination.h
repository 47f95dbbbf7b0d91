// Internal. Where the results of a call into Lua, or one value being read, go.

#ifndef AHU_BINDING_TYPES_DESTINATION_H_
#define AHU_BINDING_TYPES_DESTINATION_H_

#include <type_traits>

#include "ahu/binding/converter.h"
#include "ahu/binding/types/plain_values.h"
#include "ahu/binding/types/type_info.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// It refers to what it was made from, as a FunctionRef does.
class Destination {
 public:
  // The values are ignored.
  constexpr Destination() = default;

  // The first value is a boolean or a number of `type`.
  Destination(const TypeInfo& type, Argument& argument)
      : plain_type_(&type), argument_(&argument) {}

  // `read` is given the first value, and returns whether it would do.
  template <class F>
    requires std::is_invocable_r_v<bool, const F&, Reader>
  Destination(const F& read)
      : function_(&read), call_([](const void* function, Reader in) -> bool {
          return (*static_cast<const F*>(function))(in);
        }) {}

  bool is_plain() const { return plain_type_ != nullptr; }

  // Takes the value at `index`, if that needs no Reader. [-0, +0, -]
  bool TryTake(lua_State* state, int index) const {
    return is_plain() ? ReadPlain(state, index, *plain_type_, *argument_)
                      : call_ == nullptr;
  }

  bool Take(Reader in) const {
    return is_plain() ? ReadScalar(in, *plain_type_, *argument_)
                      : call_ == nullptr || call_(function_, in);
  }

 private:
  const TypeInfo* plain_type_ = nullptr;
  Argument* argument_ = nullptr;
  const void* function_ = nullptr;
  bool (*call_)(const void* function, Reader in) = nullptr;
};

using ReadResults = const Destination&;

inline constexpr Destination kIgnoreResults;

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_DESTINATION_H_
