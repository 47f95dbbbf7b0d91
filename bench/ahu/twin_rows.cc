// The classes that twin_workloads.lua needs beside those of binding.cc.

#include <cstdint>

#include "absl/status/status.h"
#include "ahu/ahu.h"
#include "ahu/bench/ahu/classes.h"
#include "ahu/bench/shared_classes.h"

namespace ahu::bench {
namespace {

class Unit : public Object {
  AHU_FACTORY(Unit, Object);
  double speed() const { return speed_; }
  void set_speed(double speed) { speed_ = speed; }

  float mass_ = 0;
  int score_ = 0;
  uint8_t level_ = 0;
  bool alive_ = false;
  double speed_ = 0;
};
void Unit::Bind(Class<Unit>& c) {
  c.Field("mass", &Unit::mass_)
      .Field("score", &Unit::score_)
      .Field("level", &Unit::level_)
      .Field("alive", &Unit::alive_)
      .Property("speed", &Unit::speed, &Unit::set_speed);
}

class Unit1 : public Unit {
  AHU_FACTORY(Unit1, Unit);
};
void Unit1::Bind(Class<Unit1>&) {}

class Unit2 : public Unit1 {
  AHU_FACTORY(Unit2, Unit1);
};
void Unit2::Bind(Class<Unit2>&) {}

class Unit3 : public Unit2 {
  AHU_FACTORY(Unit3, Unit2);
};
void Unit3::Bind(Class<Unit3>&) {}

class Tally : public Object, public ::Tally {
  AHU_FACTORY(Tally, Object);
};
void Tally::Bind(Class<Tally>& c) {
  c.Field("sum", &Tally::sum)
      .Method("add0", &Tally::Add0)
      .Method("add1", &Tally::Add1)
      .Method("add2", &Tally::Add2)
      .Method("add3", &Tally::Add3)
      .Method("peek0", &Tally::Peek0)
      .Method("peek1", &Tally::Peek1)
      .Method("peek2", &Tally::Peek2)
      .Method("peek3", &Tally::Peek3);
}

// NOLINTBEGIN(bugprone-macro-parentheses): the first argument is a type.
#define AHU_BENCH_MOVER(Name, speed)                         \
  class Name : public Object {                               \
    AHU_FACTORY(Name, Object);                               \
    void Update(double dt) { x_ += (speed) * dt; }           \
    double x_ = 0;                                           \
  };                                                         \
  void Name::Bind(Class<Name>& c) {                          \
    c.Field("x", &Name::x_).Method("update", &Name::Update); \
  }
// NOLINTEND(bugprone-macro-parentheses)

AHU_BENCH_MOVER(Walker, 1)
AHU_BENCH_MOVER(Runner, 2)
AHU_BENCH_MOVER(Rider, 3)
AHU_BENCH_MOVER(Flyer, 4)

}  // namespace

absl::Status BindTwinRows(Runtime& lua) {
  return lua.Register<Unit3, Tally, Walker, Runner, Rider, Flyer>();
}

}  // namespace ahu::bench
