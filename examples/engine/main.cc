// A headless engine: runs a script, and then frames until its tasks are done.
// Usage: engine [script.lua]

#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <string>

#include "absl/status/status.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"
#include "ahu/examples/engine/clock.h"
#include "ahu/examples/engine/scene.h"

namespace {

constexpr double kFrameSeconds = 1.0 / 64;
constexpr int kMaxFrames = 64 * 60 * 10;

// Returns whether there was no error.
bool Play(const std::filesystem::path& script) {
  bool ok = true;
  const auto report = [&ok](const absl::Status& status) {
    if (status.ok()) return;
    std::cerr << status.message() << "\n";
    ok = false;
  };
  ahu::Runtime lua({.error_handler = report, .edition = 2});
  report(ahu::SetUpBindings(lua));
  report(lua.Set("scriptDirectory", script.parent_path().string()));
  if (ok) report(lua.RunFile(script.string()));

  const auto clock = lua.Singleton<engine::Clock>();
  const auto scene = lua.Singleton<engine::Scene>();
  report(clock.status());
  report(scene.status());
  if (!ok) return false;

  int frames = 0;
  do {
    const double dt = kFrameSeconds * (*clock)->scale;
    (*scene)->root().UpdateTree(dt);
    report((*clock)->Advance(dt));
  } while (++frames < kMaxFrames && (*clock)->has_tasks());
  std::cout << "engine: " << frames << (frames == 1 ? " frame" : " frames")
            << ((*clock)->has_tasks() ? ", which is the limit\n" : "\n");
  return ok;
}

}  // namespace

int main(int argc, char** argv) {
  const char* script = argc > 1 ? argv[1] : "examples/engine/scripts/main.lua";
  return Play(script) ? EXIT_SUCCESS : EXIT_FAILURE;
}
