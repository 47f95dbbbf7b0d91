// Internal. What a runtime keeps for one environment.

#ifndef AHU_BINDING_STATE_ENVIRONMENT_STATE_H_
#define AHU_BINDING_STATE_ENVIRONMENT_STATE_H_

#include <string>

#include "ahu/refs/ref.h"
#include "ahu/refs/store/collectable_table.h"

namespace ahu::internal {

// It outlasts its handle, until Lua has collected the globals and the classes.
struct EnvironmentState {
  bool is_dropped() const { return !RefAccess::WasSet(globals); }

  std::string name;
  // The address of the globals, which is the `home_identity` of its classes.
  const void* identity = nullptr;
  // Both are unset once the handle has gone.
  Ref globals;
  Ref modules;  // package.loaded
  // Once the handle has gone, all that its classes had in the registry.
  CollectableTable values;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_ENVIRONMENT_STATE_H_
