// The program behind ahu_lua_stubs.
//
// Usage: PROGRAM [--edition=N] [--with-tests] OUTPUT.lua

#include <fstream>
#include <iostream>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/addons/set_up.h"
#include "ahu/addons/stubs.h"
#include "ahu/addons/stubs/builtins.h"
#include "ahu/binding/runtime.h"

int main(int argc, char** argv) {
  ahu::RuntimeOptions options;
  bool with_tests = false;
  std::vector<std::string> paths;
  for (const std::string_view argument : std::span(argv + 1, argv + argc)) {
    if (argument == "--edition=1" || argument == "--edition=2") {
      options.edition = argument.back() - '0';
    } else if (argument == "--with-tests") {
      with_tests = true;
    } else {
      paths.emplace_back(argument);
    }
  }
  if (paths.size() != 1 || paths[0].starts_with("--")) {
    std::cerr << "expected: [--edition=1|2] [--with-tests] OUTPUT.lua\n";
    return 2;
  }
  ahu::Runtime lua(options);
  if (const absl::Status status = ahu::SetUpBindings(lua); !status.ok()) {
    std::cerr << "SetUpBindings failed: " << status.message() << "\n";
    return 1;
  }
  const absl::StatusOr<std::string> stubs = ahu::LuaStubs(lua);
  if (!stubs.ok()) {
    std::cerr << stubs.status().message() << "\n";
    return 1;
  }
  std::ofstream file(paths[0], std::ios::binary);
  file << *stubs << (with_tests ? ahu::internal::kTestFunctionsStub : "")
       << std::flush;
  if (!file) std::cerr << "cannot write " << paths[0] << "\n";
  return file ? 0 : 1;
}
