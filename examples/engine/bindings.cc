// All that scripts see of the engine. The program, its Lua tests and its editor
// stubs each start from here.

#include <filesystem>
#include <string>

#include "absl/status/status.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"
#include "ahu/examples/engine/clock.h"
#include "ahu/examples/engine/node.h"
#include "ahu/examples/engine/scene.h"
#include "ahu/examples/engine/vec2.h"

absl::Status ahu::SetUpBindings(ahu::Runtime& lua) {
  absl::Status status =
      lua.Register<engine::Vec2, engine::Layer, engine::Sprite, engine::Clock,
                   engine::Scene>();
  status.Update(lua.Set("wait", ahu::NativeFunction(&engine::Wait)
                                    .Doc("Suspends this task.", {"seconds"})));
  status.Update(lua.Set("scriptDirectory", "."));
  // Running a file again is all that a hot reload takes.
  const auto run = [&lua](const std::string& name) {
    const auto directory = lua.Get<std::string>("scriptDirectory");
    if (!directory.ok()) return directory.status();
    return lua.RunFile((std::filesystem::path(*directory) / name).string());
  };
  status.Update(
      lua.Set("run", ahu::NativeFunction(run).Doc(
                         "Runs a file in `scriptDirectory`.", {"name"})));
  return status;
}
