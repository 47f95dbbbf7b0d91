// Runs a script with Box2D bound.
// Usage: physics [script.lua]

#include <cstdlib>
#include <iostream>

#include "absl/status/status.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"

int main(int argc, char** argv) {
  const char* script = argc > 1 ? argv[1] : "examples/physics/pendulum.lua";
  ahu::Runtime lua({.edition = 2});
  absl::Status status = ahu::SetUpBindings(lua);
  if (status.ok()) status = lua.RunFile(script);
  if (!status.ok()) std::cerr << status.message() << "\n";
  return status.ok() ? EXIT_SUCCESS : EXIT_FAILURE;
}
