// The program behind ahu_lua_stubs.
//
// Usage: PROGRAM OUTPUT.lua

#include <fstream>
#include <iostream>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/addons/set_up.h"
#include "ahu/addons/stubs.h"
#include "ahu/binding/runtime.h"

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "expected: OUTPUT.lua\n";
    return 2;
  }
  ahu::Runtime lua;
  if (const absl::Status status = ahu::SetUpBindings(lua); !status.ok()) {
    std::cerr << "SetUpBindings failed: " << status.message() << "\n";
    return 1;
  }
  const absl::StatusOr<std::string> stubs = ahu::LuaStubs(lua);
  if (!stubs.ok()) {
    std::cerr << stubs.status().message() << "\n";
    return 1;
  }
  std::ofstream file(argv[1], std::ios::binary);
  file << *stubs << std::flush;
  if (!file) std::cerr << "cannot write " << argv[1] << "\n";
  return file ? 0 : 1;
}
