// Each kind of class and of member.

#include <functional>
#include <optional>
#include <string>
#include <tuple>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"
#include "ahu/tests/binding/world/world.h"

namespace world {
namespace {

int gravity = 10;
int volume = 0;

// It has no getters, so its __index is a table.
class Counter : public ahu::Object {
  AHU_FACTORY(Counter, ahu::Object);
  int total_ = 0;
};

void Counter::Bind(ahu::Class<Counter>& c) {
  c.Method("add", [](Counter& self, int amount) {
     self.total_ += amount;
   }).Method("total", [](const Counter* self) { return self->total_; });
}

class Bag : public ahu::Object {
  AHU_FACTORY(Bag, ahu::Object);
  int weight_ = 1;
};

void Bag::Bind(ahu::Class<Bag>& c) {
  c.Open()
      .Field("weight", &Bag::weight_)
      .Property("kind", [](const Bag&) { return "bag"; })
      .Method("rustle", [](const Bag&) { return "rustle"; });
}

class Pouch : public Bag {
  AHU_FACTORY(Pouch, Bag);
};

void Pouch::Bind(ahu::Class<Pouch>&) {}

// It has no macro, so it shows as its base.
class SecretSprite : public Sprite {};

class Shape : public ahu::Object {
  AHU_ABSTRACT(Shape, ahu::Object);

 public:
  virtual double Area() const = 0;
};

class ScriptShape : public Shape {
 public:
  double Area() const override { AHU_OVERRIDE_PURE(double, "area"); }
};

void Shape::Bind(ahu::Class<Shape>& c) {
  c.Implementation<ScriptShape>().Method("area", &Shape::Area);
}

ahu::Event<std::string> on_broadcast;

class Button : public ahu::Object {
  AHU_FACTORY(Button, ahu::Object);
  ahu::Event<int, std::string> on_click_{this};
  ahu::Event<> on_hover_{this};
  ahu::Callback<int(int)> filter_{this};
  std::function<void()> action_;
  ahu::Table style_;
};

void Button::Bind(ahu::Class<Button>& c) {
  c.Event("onClick", &Button::on_click_, ahu::Firing::kScriptsToo)
      .Event("onHover", &Button::on_hover_)
      .Method("hover", [](Button& self) { return self.on_hover_.Fire(); })
      .Field("filter", &Button::filter_)
      .Field("action", &Button::action_)
      .Field("style", &Button::style_)
      .Property("label", [](const Button&) { return "OK"; })
      .Property("voltage",
                [](const Button&) -> absl::StatusOr<int> {
                  return absl::UnavailableError("it is unplugged");
                })
      .Method("apply", [](Button& self, int n) { return self.filter_(n); })
      .StaticEvent("onBroadcast", &on_broadcast, ahu::Firing::kScriptsToo);
}

int CountArguments(lua_State* state) {
  lua_pushinteger(state, lua_gettop(state));
  return 1;
}

}  // namespace

void Node::Bind(ahu::Class<Node>& c) {
  c.Constructor<>()
      .Constructor<std::string>()
      .Method("add", &Node::Add)
      .Method("update", &Node::Update)
      .Method("sum", &Node::Sum)
      .Method("describe", [](const Node&) { return "a node"; })
      .Method("raw", CountArguments)
      .Field("x", &Node::x)
      .Field("id", &Node::id_)
      .Field("position", &Node::position)
      .Field("origin", &Node::origin_)
      .Property("name", &Node::name, &Node::set_name)
      .Property("parent", &Node::parent)
      .Property("children", &Node::children_)
      .Property("center", [](const Node& self) { return self.position; })
      .Property(
          "spot", [](Node& self) -> Vec2& { return self.position; },
          [](Node& self, Vec2 to) { self.position = to; })
      .Property("maybe",
                [](const Node& self) { return std::optional(self.position); })
      .Property("even", &Node::secret_,
                [](Node& self, int n) { self.secret_ = n / 2 * 2; })
      .Method("positionRef", [](Node& self) -> Vec2& { return self.position; })
      .WriteOnly("secret", [](Node& self, int n) { self.secret_ = n; })
      .Method("reveal", [](const Node& self) { return self.secret_; })
      .Method("clash", [](const Node&) { return "method"; })
      .Field("clash", &Node::x)
      .Field("aFieldWhoseNameIsTooLongForLuaToInternIt_x", &Node::x)
      .Method("aMethodWhoseNameIsTooLongForLuaToInternIt", &Node::name)
      .Method("asConst", [](const Node& self) { return &self; })
      .Constant("MAX_DEPTH", 64)
      .Constant("TAG", "node")
      .StaticMethod(
          "find", [](const std::string& name) { return ahu::Make<Node>(name); })
      .StaticMethod("family", [] { return "nodes"; })
      .StaticField("gravity", &gravity)
      .StaticProperty(
          "volume", [] { return volume; }, [](int n) { volume = n / 2 * 2; })
      .StaticProperty("version", [] { return 3; })
      .StaticWriteOnly("seed", [](int n) { volume = n; })
      .Destroyable();
}

void Node::Add(Node& child) {
  children_.push_back(&child);
  child.parent_ = this;
}

void Node::Update(double dt) {
  AHU_OVERRIDE(void, "update", dt);
  x += dt;
  for (const ahu::Ptr<Node> child : children_) child->Update(dt);
}

int Node::Sum(int n) const {
  AHU_OVERRIDE(int, "sum", n);
  return n == 0 ? 0 : n + Sum(n - 1);
}

absl::StatusOr<double> Node::Steer(Vec2& heading) {
  AHU_OVERRIDE(absl::StatusOr<double>, "steer", heading);
  return heading.x;
}

void Sprite::Bind(ahu::Class<Sprite>& c) {
  c.Field("frame", &Sprite::frame)
      .Method("describe", [](const Sprite&) { return "a sprite"; })
      .StaticMethod("family", [] { return "sprites"; });
}

void Sprite::Update(double dt) {
  AHU_OVERRIDE(void, "update", dt);
  ++frame;
  Node::Update(dt);
}

void Clock::Bind(ahu::Class<Clock>& c) {
  c.Method("now", [](const Clock& self) { return self.time; })
      .Method("advance", &Clock::Advance)
      .Method("raw", CountArguments)
      .Field("scale", &Clock::scale)
      .Field("drift", &Clock::drift)
      .Event("onTick", &Clock::on_tick);
}

void Clock::Advance(double dt) {
  AHU_OVERRIDE(void, "advance", dt);
  time += dt * scale;
  on_tick.Fire(dt);
}

absl::Status BindClasses(ahu::Runtime& lua) {
  gravity = 10;
  volume = 0;
  absl::Status status =
      lua.Register<Vec2, Sprite, Clock, Counter, Pouch, Shape, Button>();
  const auto set = [&](const char* name, auto function) {
    status.Update(lua.Set(name, function));
  };
  set("engineUpdate", [](Node& node, double dt) { node.Update(dt); });
  set("engineSum", [](const Node& node, int n) { return node.Sum(n); });
  set("engineSteer", [](Node& node, Vec2 to) { return node.Steer(to); });
  set("engineAdvance", [](Clock& clock, double dt) { clock.Advance(dt); });
  set("engineArea", [](const Shape& shape) { return shape.Area(); });
  set("readGravity", [] { return gravity; });
  set("makeSprite",
      []() -> ahu::Ptr<ahu::Object> { return ahu::Make<Sprite>(); });
  set("makeSecret", [] { return ahu::Make<SecretSprite>(); });
  set("makeConst", []() -> ahu::Ptr<const Node> { return ahu::Make<Node>(); });
  set("swapKept", [kept = ahu::Ptr<Node>()](Node* node) mutable {
    return std::exchange(kept, node);
  });
  set("check", [](bool ok) {
    return ok ? absl::OkStatus() : absl::NotFoundError("no such level");
  });
  set("halve", [](int n) -> absl::StatusOr<std::tuple<int, std::string>> {
    if (n % 2 != 0) return absl::InvalidArgumentError("it is odd");
    return std::tuple(n / 2, "halved");
  });
  set("wait", [](double seconds) { return ahu::Yield(seconds); });
  set("countArguments", CountArguments);
  return status;
}

}  // namespace world

absl::Status ahu::SetUpBindings(ahu::Runtime& lua) {
  absl::Status status = world::BindClasses(lua);
  status.Update(world::BindConversions(lua));
  status.Update(world::BindOverloadsAndBases(lua));
  status.Update(world::BindCalls(lua));
  status.Update(world::BindSignatures(lua));
  status.Update(world::BindValues(lua));
  status.Update(world::BindTablesProbe(lua));
  return status;
}
