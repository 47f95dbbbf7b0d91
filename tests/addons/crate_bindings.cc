// Bindings that can leak, and go wrong in each way that ahu_lua_test notices.

#include <cstdlib>
#include <functional>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "ahu/addons/leaks.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"

namespace {

class Crate : public ahu::Object {
  AHU_FACTORY(Crate, ahu::Object);

 public:
  int weight = 1;
  ahu::Member<Crate> contents{this};
  ahu::Event<> opened{this};
};

void Crate::Bind(ahu::Class<Crate>& c) {
  c.Field("weight", &Crate::weight)
      .Field("contents", &Crate::contents)
      .Event("opened", &Crate::opened)
      .Destroyable();
}

std::vector<ahu::Ptr<Crate>> kept;
ahu::Ref held;

}  // namespace

absl::Status ahu::SetUpBindings(Runtime& lua) {
  if (std::getenv("FAIL_SET_UP") != nullptr) {
    return absl::InternalError("no engine");
  }
  kept.push_back(Make<Crate>());
  absl::Status status = lua.Register<Crate>();
  status.Update(InstallLeakTools(lua));
  status.Update(lua.Set("fixture", kept.back()));
  status.Update(
      lua.Set("keep", [](Crate& crate) { kept.emplace_back(&crate); }));
  status.Update(lua.Set("unowned", [] {
    static Crate crate;
    return &crate;
  }));
  status.Update(lua.Set("releaseAll", [] { kept.clear(); }));
  status.Update(lua.Set("hold", [](Ref value) { held = std::move(value); }));
  status.Update(lua.Set("notify", [](const std::function<void()>& f) { f(); }));
  return status;
}
