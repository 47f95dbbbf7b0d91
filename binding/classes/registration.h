// Internal. Adding classes to a runtime.

#ifndef AHU_BINDING_CLASSES_REGISTRATION_H_
#define AHU_BINDING_CLASSES_REGISTRATION_H_

#include <memory>
#include <string>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "ahu/binding/placement.h"
#include "ahu/binding/state/bound_class.h"

namespace ahu::internal {

// Registers a class and its bases. A class that fails leaves no trace, so it
// can be tried again.
absl::Status Register(RuntimeState& runtime, const ClassSpec& spec,
                      const Placement& placement);

// A C++ class with its names and bases, and no members yet.
std::unique_ptr<BoundClass> NewClass(RuntimeState& runtime,
                                     const ClassSpec& spec, std::string name);

// Completes a class whose names, bases and own members are filled in, and adds
// it to the registry. `last_step` may raise, and then nothing is added. Call it
// inside ChangeClasses().
absl::Status AddClass(std::unique_ptr<BoundClass> type,
                      absl::FunctionRef<void(lua_State*)> last_step);

// Sets the class's name in its home table. [-0, +0, m]
void Publish(lua_State* state, const BoundClass& type);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_REGISTRATION_H_
