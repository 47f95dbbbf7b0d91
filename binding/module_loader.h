// Where `require` gets its files, when the host decides.

#ifndef AHU_BINDING_MODULE_LOADER_H_
#define AHU_BINDING_MODULE_LOADER_H_

#include <functional>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"

namespace ahu {

struct ModuleFile {
  // In any encoding that Runtime::Run() takes.
  std::string source;
  // Stands for the file in messages and debuggers. If empty, it is the path,
  // after the environment's name.
  // NOLINTNEXTLINE(readability-redundant-member-init): so it can be left out.
  std::string name = {};
};

// Gives the file at a path, or absl::NotFoundError(). `require` raises any
// other error. For `require "ai.paths"`, it is asked for "ai/paths.lua" and
// then for "ai/paths/init.lua".
//
// A script cannot make the path lead outside the loader's root. The path is
// relative, its separator is '/', its only '.' is that of ".lua", and its other
// ASCII characters are letters, digits, '_', '-' and spaces.
using ModuleLoader =
    std::function<absl::StatusOr<ModuleFile>(std::string_view path)>;

// Loads the files in a directory and below it. It refuses a symbolic link that
// leads outside the directory.
ModuleLoader DirectoryLoader(std::string directory);

}  // namespace ahu

#endif  // AHU_BINDING_MODULE_LOADER_H_
