// Bindings that can go wrong in each way that ahu_lua_test must notice.

#include <cstdlib>
#include <functional>
#include <vector>

#include "absl/status/status.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"

namespace {

class Crate : public ahu::Object {
  AHU_FACTORY(Crate, ahu::Object);

 public:
  int weight = 1;
};

void Crate::Bind(ahu::Class<Crate>& c) { c.Field("weight", &Crate::weight); }

std::vector<ahu::Ptr<Crate>> kept;

}  // namespace

absl::Status ahu::SetUpBindings(Runtime& lua) {
  if (std::getenv("FAIL_SET_UP") != nullptr) {
    return absl::InternalError("no engine");
  }
  kept.push_back(Make<Crate>());
  absl::Status status = lua.Register<Crate>();
  status.Update(lua.Set("fixture", kept.back()));
  status.Update(
      lua.Set("keep", [](Crate& crate) { kept.emplace_back(&crate); }));
  status.Update(lua.Set("notify", [](const std::function<void()>& f) { f(); }));
  return status;
}
