// Internal. Runs the cases of one Lua test file, for ahu_lua_test.

#ifndef AHU_ADDONS_TESTING_LUA_TEST_FILE_H_
#define AHU_ADDONS_TESTING_LUA_TEST_FILE_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace ahu::internal {

// The options of a case's runtime.
struct LuaTestMode {
  bool generational = false;
  int edition = 1;
};

struct LuaTestCase {
  std::string name;
  int line = 0;
};

// The cases that the file declares, in order. It is an error to declare none.
absl::StatusOr<std::vector<LuaTestCase>> ListLuaTestCases(
    const std::string& path, int edition);

// Runs the file and then one of its cases, in a fresh runtime. Returns a
// message for each failure.
std::vector<std::string> RunLuaTestCase(const std::string& path,
                                        const std::string& name,
                                        LuaTestMode mode);

}  // namespace ahu::internal

#endif  // AHU_ADDONS_TESTING_LUA_TEST_FILE_H_
