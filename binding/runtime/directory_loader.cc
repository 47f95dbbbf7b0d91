#include <algorithm>
#include <filesystem>
#include <string>
#include <system_error>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/binding/module_loader.h"
#include "ahu/binding/support/script_source.h"
#include "ahu/binding/support/text.h"

namespace ahu {

ModuleLoader DirectoryLoader(std::string directory) {
  namespace fs = std::filesystem;
  if (directory.empty()) directory = ".";
  return [directory = std::move(directory)](
             std::string_view path) -> absl::StatusOr<ModuleFile> {
    std::error_code error;
    const fs::path root = fs::canonical(directory, error);
    if (error) {
      return absl::FailedPreconditionError(absl::StrCat(
          "cannot open '", internal::Brief(directory), "': ", error.message()));
    }
    const std::string name = (fs::path(directory) / path).string();
    const fs::path file = fs::canonical(name, error);
    if (error || !fs::is_regular_file(file, error)) {
      const std::string problem =
          absl::StrCat("cannot open '", internal::Brief(name),
                       "': ", error ? error.message() : "not a file");
      return error == std::errc::permission_denied
                 ? absl::PermissionDeniedError(problem)
                 : absl::NotFoundError(problem);
    }
    if (std::mismatch(root.begin(), root.end(), file.begin(), file.end())
            .first != root.end()) {
      return absl::PermissionDeniedError(absl::StrCat(
          "'", internal::Brief(path), "' leads outside its directory"));
    }
    absl::StatusOr<std::string> source =
        internal::ReadScriptFile(file.string());
    if (!source.ok()) return source.status();
    return ModuleFile{.source = *std::move(source), .name = name};
  };
}

}  // namespace ahu
