// The program behind ahu_lua_test: makes each Lua case a GoogleTest case.
//
// Usage: PROGRAM [GoogleTest flags] [--incremental] [--generational]
//            [--edition=N] FILE...

#include <charconv>
#include <filesystem>
#include <functional>
#include <iostream>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "ahu/addons/testing/lua_test_file.h"
#include "gtest/gtest.h"

namespace ahu::internal {
namespace {

using Failures = std::vector<std::string>;

// The first line of `path` that `message` names. Lua shortens a long path from
// the front, so only the file's own name is looked for.
int LineIn(const std::string& message, const std::string& path, int otherwise) {
  const std::string name = std::filesystem::path(path).filename().string();
  const std::size_t found = message.find(name + ":");
  int line = otherwise;
  if (found != std::string::npos) {
    std::from_chars(message.data() + found + name.size() + 1,
                    message.data() + message.size(), line);
  }
  return line;
}

class LuaTest : public testing::Test {
 public:
  LuaTest(std::string path, int line, std::function<Failures()> run)
      : path_(std::move(path)), line_(line), run_(std::move(run)) {}

 private:
  void TestBody() override {
    for (const std::string& failure : run_()) {
      ADD_FAILURE_AT(path_.c_str(), LineIn(failure, path_, line_)) << failure;
    }
  }

  std::string path_;
  int line_;
  std::function<Failures()> run_;
};

void AddCase(const std::string& path, const char* suffix,
             const LuaTestCase& test, const std::function<Failures()>& run) {
  const std::string suite = std::filesystem::path(path).stem().string();
  testing::RegisterTest((suite + suffix).c_str(), test.name.c_str(), nullptr,
                        nullptr, path.c_str(), test.line,
                        [=] { return new LuaTest(path, test.line, run); });
}

// False if the file does not load, which no filter may hide.
bool AddFile(const std::string& path, const std::set<bool>& collectors,
             int edition) {
  const absl::StatusOr<std::vector<LuaTestCase>> cases =
      ListLuaTestCases(path, edition);
  if (!cases.ok()) {
    const std::string error(cases.status().message());
    std::cerr << path << " does not load: " << error << "\n";
    AddCase(path, "", {"loads", 1}, [=] { return Failures{error}; });
    return false;
  }
  for (const bool generational : collectors) {
    for (const LuaTestCase& test : *cases) {
      AddCase(path, generational ? "/generational" : "", test, [=] {
        return RunLuaTestCase(path, test.name, {generational, edition});
      });
    }
  }
  return true;
}

int Main(const std::vector<std::string>& arguments) {
  std::set<bool> collectors;  // Whether generational.
  std::vector<std::string> paths;
  int edition = 1;
  for (const std::string& argument : arguments) {
    if (argument == "--incremental" || argument == "--generational") {
      collectors.insert(argument == "--generational");
    } else if (argument == "--edition=1" || argument == "--edition=2") {
      edition = argument.back() - '0';
    } else if (argument.starts_with("-")) {
      std::cerr << "unknown flag: " << argument << "\n";
      return 2;
    } else {
      paths.push_back(argument);
    }
  }
  if (paths.empty()) {
    std::cerr << "expected: [--incremental] [--generational] [--edition=2] "
                 "FILE.lua...\n";
    return 2;
  }
  if (collectors.empty()) collectors.insert(false);

  bool all_load = true;
  for (const std::string& path : paths) {
    all_load = AddFile(path, collectors, edition) && all_load;
  }
  return RUN_ALL_TESTS() == 0 && all_load ? 0 : 1;
}

}  // namespace
}  // namespace ahu::internal

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  return ahu::internal::Main({argv + 1, argv + argc});
}
