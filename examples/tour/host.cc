// Using Lua from C++. docs/binding.md explains it.

#include <iostream>
#include <optional>
#include <string>
#include <tuple>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"

namespace {

constexpr char kScript[] = R"lua(
  config = { window = { size = { 640, 480 } }, title = "Tour" }
  function divide(a, b) return a // b, a % b end
  function patrol(laps)
    for _ = 1, laps do wait(1.5) end
  end
)lua";

void UseTables(ahu::Runtime& lua) {
  // For brevity these use value(). Real code checks ok() first.
  const ahu::Table config = lua.Get<ahu::Table>("config").value();
  const int height = config.Get<int>("window", "size", 2).value();
  const bool muted = config.Get<std::optional<bool>>("muted").value() == true;
  absl::Status status = config.Set("title", "Ahu");

  int entries = 0;
  status.Update(config.ForEach<std::string, ahu::Ref>(
      [&](const std::string&, const ahu::Ref&) { ++entries; }));
  std::cout << height << " " << muted << " " << entries << " " << status
            << "\n";
}

void AskForTypes(ahu::Runtime& lua) {
  const ahu::Table config = lua.Get<ahu::Table>("config").value();
  const int scale = config.TryGet<int>("title").value_or(1);
  const bool has_window = lua.Is<ahu::Table>("config.window");
  std::cout << scale << " " << has_window << "\n";
}

void ReadErrorObject(ahu::Runtime& lua) {
  const absl::Status error = lua.Run("error({code = 404})");
  const auto object = ahu::Read<ahu::Table>(lua.ErrorObject(error));
  const int code = object.value().Get<int>("code").value();
  std::cout << code << "\n";
}

void CallFunctions(ahu::Runtime& lua) {
  const auto [quotient, remainder] =
      lua.Call<std::tuple<int, int>>("divide", 7, 2).value();

  const auto divide = lua.Get<ahu::Function<int(int, int)>>("divide").value();
  const absl::StatusOr<int> failed = divide(1, 0);  // Has the traceback.

  const auto prop = lua.Run<ahu::Ptr<ahu::Object>>("return Prop.new()").value();
  const absl::Status moved = lua.CallMethod(prop, "move", 3, 4);
  std::cout << quotient << " " << remainder << " " << failed.ok() << " "
            << moved << "\n";
}

void RunCoroutine(ahu::Runtime& lua) {
  const auto patrol = lua.Get<ahu::Function<void(int)>>("patrol").value();
  const ahu::Coroutine task = ahu::Coroutine::Create(patrol).value();
  double waited = task.Resume<double>(3).value();
  while (!task.done()) {
    waited += task.Resume<std::optional<double>>().value().value_or(0);
  }
  std::cout << waited << "\n";
}

}  // namespace

int main() {
  ahu::Runtime lua({.edition = 2});
  absl::Status status = ahu::SetUpBindings(lua);
  status.Update(lua.Run(kScript));
  if (!status.ok()) {
    std::cerr << status.message() << "\n";
    return 1;
  }
  UseTables(lua);
  AskForTypes(lua);
  ReadErrorObject(lua);
  CallFunctions(lua);
  RunCoroutine(lua);
}
