// All that scripts see of the engine. The program, its Lua tests and its editor
// stubs each start from here.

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
  return status;
}
