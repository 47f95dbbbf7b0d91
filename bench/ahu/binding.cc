// Ahu's side of the rows that are compared with other bindings.

#include "ahu/bench/binding.h"

#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/ahu.h"
#include "ahu/bench/ahu/classes.h"
#include "ahu/bench/host_by_hand.h"
#include "ahu/bench/shared_classes.h"

void ahu::Binding<Vec2>::Bind(Class<Vec2>& c) {
  c.Constructor<double, double>()
      .Field("x", &Vec2::x)
      .Field("y", &Vec2::y)
      .Method("length", &Vec2::Length)
      .Method("normalized", &Vec2::Normalized)
      .Operator(Op::kAdd, &Vec2::operator+)
      .Operator(Op::kSubtract, &Vec2::operator-)
      .Operator(Op::kMultiply, &Vec2::operator*);
}

namespace ahu::bench {

void Body::Bind(Class<Body>& c) {
  c.Field("x", &Body::x).Field("y", &Body::y).Method("nudge", &Body::Nudge);
}

namespace {

class Mid1 : public Body {
  AHU_FACTORY(Mid1, Body);
  double a_ = 0;
};
void Mid1::Bind(Class<Mid1>& c) { c.Field("a", &Mid1::a_); }

class Mid2 : public Mid1 {
  AHU_FACTORY(Mid2, Mid1);
  double b_ = 0;
};
void Mid2::Bind(Class<Mid2>& c) { c.Field("b", &Mid2::b_); }

class Leaf : public Mid2 {
  AHU_FACTORY(Leaf, Mid2);
  double c_ = 0;
};
void Leaf::Bind(Class<Leaf>& c) { c.Field("c", &Leaf::c_); }

class Counter : public Object {
  AHU_FACTORY(Counter, Object);
  void Add(int64_t amount) { sum_ += amount; }
  int64_t Total() const { return sum_; }
  int64_t sum_ = 0;
};
void Counter::Bind(Class<Counter>& c) {
  c.Method("add", &Counter::Add).Method("total", &Counter::Total);
}

class Geometry : public Object {
  AHU_ABSTRACT(Geometry, Object);
  static double Square(double side) { return side * side; }
};
void Geometry::Bind(Class<Geometry>& c) { c.StaticMethod("square", &Square); }

class Clock : public Object {
  AHU_SINGLETON(Clock, Object);
  void Advance(int64_t amount) { ticks_ += amount; }
  int64_t Now() const { return ticks_; }
  int64_t ticks_ = 0;
};
void Clock::Bind(Class<Clock>& c) {
  c.Method("advance", &Clock::Advance).Method("now", &Clock::Now);
}

class Actor : public Object {
  AHU_FACTORY(Actor, Object);
  double x_ = 0;
};
void Actor::Bind(Class<Actor>& c) { c.Open().Field("x", &Actor::x_); }

double XOf(Body* body) { return body->x; }

absl::StatusOr<int64_t> SumCalls(const Function<int64_t(int64_t)>& function,
                                 int64_t count) {
  int64_t sum = 0;
  for (int64_t i = 1; i <= count; ++i) {
    const absl::StatusOr<int64_t> result = function(i);
    if (!result.ok()) return result;
    sum += *result;
  }
  return sum;
}

double WeighBody(const Body& body) { return body.x; }

absl::StatusOr<double> SumSpeed(const Table& table, int64_t count) {
  double sum = 0;
  for (int64_t i = 0; i < count; ++i) {
    const absl::StatusOr<double> speed = table.Get<double>("speed");
    if (!speed.ok()) return speed;
    sum += *speed;
  }
  return sum;
}

absl::Status BindComparedRows(Runtime& lua) {
  absl::Status status =
      lua.Register<Leaf, Counter, Vec2, Geometry, Clock, Actor>();
  const Ptr<Body> body = Make<Body>();
  body->x = 7;
  status.Update(lua.Set("x_of", &XOf));
  status.Update(
      lua.Set("shared_body", [body]() -> const Ptr<Body>& { return body; }));
  status.Update(lua.Set("sum_calls", &SumCalls));
  status.Update(lua.Set("greet", &Greet));
  status.Update(lua.Set("sum_speed", &SumSpeed));
  status.Update(lua.Set("weigh", &WeighInteger));
  status.Update(lua.Set("weigh", &WeighString));
  status.Update(lua.Set("weigh", &WeighBody));
  return status;
}

}  // namespace

std::shared_ptr<lua_State> OpenBinding() {
  const auto lua = std::make_shared<Runtime>(RuntimeOptions{.edition = 2});
  absl::Status status = BindComparedRows(*lua);
  // On demand, so that the compared rows have no more classes than the peers'.
  const auto offer = [&](const char* name, absl::Status (*bind)(Runtime&)) {
    status.Update(
        lua->Set(name, [bind, runtime = lua.get()] { return bind(*runtime); }));
  };
  offer("bind_object_model", BindObjectModelRows);
  offer("bind_twin_rows", BindTwinRows);
  offer("bind_everyday_rows", BindEverydayRows);
  offer("bind_host_rows", BindHostRows);
  offer("bind_game", BindGame);
  lua_register(lua->state(), "open_host_by_hand", OpenHostByHand);
  status.Update(lua->Set(
      "has_vm_path", [runtime = lua.get()] { return runtime->has_vm_path(); }));
  // The Lua that is linked may be another release than that of the headers.
  status.Update(lua->Set("lua_ident", std::string_view(lua_ident)));
  if (!status.ok()) {
    std::cerr << "bench: " << status.message() << '\n';
    std::exit(EXIT_FAILURE);
  }
  return {lua, lua->state()};
}

}  // namespace ahu::bench
