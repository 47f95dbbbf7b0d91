// The classes of everyday_workloads.lua.

#include <cstdint>
#include <optional>
#include <string_view>
#include <tuple>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/ahu.h"
#include "ahu/bench/ahu/classes.h"
#include "ahu/bench/game/physics.h"

enum class Gear : std::uint8_t { kOff, kLow, kHigh };
AHU_ENUM(Gear);

void ahu::Binding<Gear>::Bind(Enum<Gear>& e) {
  e.Value("OFF", Gear::kOff)
      .Value("LOW", Gear::kLow)
      .Value("HIGH", Gear::kHigh);
}

namespace ahu::bench {
namespace {

class Mob : public Object, public Physical {
  AHU_FACTORY(Mob, Object);
};
void Mob::Bind(Class<Mob>& c) {
  c.Field("id", &Mob::id)
      .Field("team", &Mob::team)
      .Field("health", &Mob::health)
      .Field("radius", &Mob::radius)
      .Field("alive", &Mob::alive)
      .Field("at", &Mob::at)
      .Field("speed", &Mob::speed);
}

class Receiver : public Object {
  AHU_FACTORY(Receiver, Object);
  void AddDefault(double amount, int times) { sum_ += amount * times; }
  void AddOptional(double amount, std::optional<int> times) {
    sum_ += amount * times.value_or(2);
  }
  std::tuple<double, double> Range() const { return {sum_ - 1, sum_ + 1}; }
  void AddPtr(const Ptr<Mob>& mob) { sum_ += mob->health; }
  void AddObject(const Mob& mob) { sum_ += mob.health; }
  void AddEnum(Gear gear) { sum_ += static_cast<int>(gear); }
  void AddLength(std::string_view text) {
    sum_ += static_cast<double>(text.size());
  }
  absl::Status AddResult(const Function<double(double)>& function) {
    const absl::StatusOr<double> result = function(1.0);
    if (result.ok()) sum_ += *result;
    return result.status();
  }
  void Ring(double volume) { on_ring_.Fire(volume); }
  void Tick(double dt) { Update(dt); }
  virtual void Update(double dt) {
    AHU_OVERRIDE(void, "update", dt);
    sum_ += dt;
  }

  double sum_ = 0;
  std::vector<int> slots_ = std::vector<int>(100, 1);
  Event<double> on_ring_{this};
};
void Receiver::Bind(Class<Receiver>& c) {
  c.Field("sum", &Receiver::sum_)
      .Field("slots", &Receiver::slots_)
      .Method("addDefault", &Receiver::AddDefault)
      .Defaults(2)
      .Method("addOptional", &Receiver::AddOptional)
      .Method("range", &Receiver::Range)
      .Method("addPtr", &Receiver::AddPtr)
      .Method("addObject", &Receiver::AddObject)
      .Method("addEnum", &Receiver::AddEnum)
      .Method("addLength", &Receiver::AddLength)
      .Method("addResult", &Receiver::AddResult)
      .Method("ring", &Receiver::Ring)
      .Method("tick", &Receiver::Tick)
      .Method("update", &Receiver::Update)
      .Event("onRing", &Receiver::on_ring_);
}

}  // namespace

absl::Status BindEverydayRows(Runtime& lua) {
  return lua.Register<Gear, Mob, Receiver>();
}

}  // namespace ahu::bench
