// Where classes are published. "ahu/binding/runtime.h" includes this.

#ifndef AHU_BINDING_PLACEMENT_H_
#define AHU_BINDING_PLACEMENT_H_

#include <string>

#include "ahu/binding/table.h"

namespace ahu {

// Where Runtime::Register() publishes classes. By default they are globals.
struct Placement {
  // A path of tables such as "engine.gfx", created if need be.
  std::string scope = {};
  // A name in place of the C++ one. For one class at a time.
  std::string name = {};
  // A table to start from in place of the globals.
  Table into = {};
};

}  // namespace ahu

#endif  // AHU_BINDING_PLACEMENT_H_
