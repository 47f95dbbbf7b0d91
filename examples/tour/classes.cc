// One small use of each thing that Bind() can declare. tour.lua uses them, and
// docs/binding.md explains them.

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"

// Value types and enums.

struct Vec2 {
  double x = 0;
  double y = 0;
};
AHU_VALUE(Vec2);

void ahu::Binding<Vec2>::Bind(ahu::Class<Vec2>& c) {
  c.Constructor<double, double>().Field("x", &Vec2::x).Field("y", &Vec2::y);

  const auto scale = [](Vec2 v, double k) { return Vec2{v.x * k, v.y * k}; };
  c.Operator(ahu::Op::kMultiply, scale);
  c.Operator(ahu::Op::kMultiply, [=](double k, Vec2 v) { return scale(v, k); });
  c.Operator(ahu::Op::kNegate, [=](Vec2 v) { return scale(v, -1); });
}

enum class Blend { kNormal, kAdd };
AHU_ENUM(Blend);

void ahu::Binding<Blend>::Bind(ahu::Enum<Blend>& e) {
  e.Value("NORMAL", Blend::kNormal).Value("ADD", Blend::kAdd);
}

// A type that scripts see as a plain table.

struct Size {
  int width = 0;
  int height = 0;
};

template <>
struct ahu::Converter<Size> {
  static constexpr std::string_view kName = "Size";

  static std::optional<Size> Read(ahu::Reader in) {
    const std::optional<int> width = in.Field<int>("width");
    if (!width) return std::nullopt;
    const std::optional<int> height = in.Field<int>("height");
    if (!height) return std::nullopt;
    return Size{*width, *height};
  }

  static void Write(ahu::Writer& out, const Size& size) {
    out.NewTable();
    out.SetField("width", size.width);
    out.SetField("height", size.height);
  }
};

// Several bases.

class Transform : public virtual ahu::Object {
  AHU_FACTORY(Transform, ahu::Object);

 public:
  void Move(double x, double y) { position = {position.x + x, position.y + y}; }
  Vec2 position;
};

class Color : public virtual ahu::Object {
  AHU_FACTORY(Color, ahu::Object);

 public:
  Blend blend = Blend::kNormal;
};

struct Named {  // A plain mixin.
  const std::string& name() const { return text; }
  std::string text = "prop";
};

class Prop : public Transform, public Color, public Named {
  AHU_FACTORY(Prop, Transform, Color);
};

void Prop::Bind(ahu::Class<Prop>& c) { c.Property("name", &Named::name); }

void Color::Bind(ahu::Class<Color>& c) { c.Field("blend", &Color::blend); }

// Overloads, defaults and variadic arguments.

void Transform::Bind(ahu::Class<Transform>& c) {
  c.Field("position", &Transform::position);

  c.Method("move", &Transform::Move).Defaults(0);
  c.Method("move", [](Transform& self, Vec2 by) { self.Move(by.x, by.y); });
  c.Method("follow", [](Transform& self, const ahu::Varargs<Vec2>& steps) {
    for (const Vec2& step : steps) self.Move(step.x, step.y);
  });
}

// Indexed properties, containers and errors.

class Atlas : public ahu::Object {
  AHU_FACTORY(Atlas, ahu::Object);

 public:
  std::size_t size() const { return pages_.size(); }
  Size Get(std::size_t index) const { return pages_[index]; }
  void Set(std::size_t index, Size page) { pages_[index] = page; }

  absl::StatusOr<std::tuple<int, int>> Largest() const {
    if (pages_.empty()) return absl::NotFoundError("the atlas is empty");
    Size largest;
    for (const Size& page : pages_) {
      if (page.width > largest.width) largest = page;
    }
    return std::tuple(largest.width, largest.height);
  }

 private:
  std::vector<Size> pages_;
  std::map<std::string, std::vector<int>> tags_;
};

void Atlas::Bind(ahu::Class<Atlas>& c) {
  c.Field("pages", &Atlas::pages_).Field("tags", &Atlas::tags_);

  c.IndexedProperty("page", &Atlas::size, &Atlas::Get, &Atlas::Set);
  c.Indexer(&Atlas::size, &Atlas::Get, &Atlas::Set);

  c.Method("largest", &Atlas::Largest);
}

// Events.

class Button : public ahu::Object {
  AHU_FACTORY(Button, ahu::Object);

 public:
  void Press() { on_click_.Fire(++clicks_); }

 private:
  ahu::Event<int> on_click_{this};
  int clicks_ = 0;
};

void Button::Bind(ahu::Class<Button>& c) {
  c.Method("press", &Button::Press).Event("onClick", &Button::on_click_);
}

// A coroutine that waits for an object.

class Bell : public ahu::Object {
  AHU_FACTORY(Bell, ahu::Object);

 public:
  ahu::Yield<> Wait(ahu::CallingCoroutine caller) {
    sleeper_ = caller;
    return ahu::Yield();
  }
  absl::Status Ring(int strokes) { return sleeper_.Resume(strokes); }

 private:
  ahu::MemberCoroutine sleeper_{this};
};

void Bell::Bind(ahu::Class<Bell>& c) {
  c.Method("wait", &Bell::Wait).Method("ring", &Bell::Ring);
}

// An abstract class that scripts implement.

class Shape : public ahu::Object {
  AHU_ABSTRACT(Shape, ahu::Object);

 public:
  virtual double Area() const = 0;
};

class ScriptedShape : public Shape {
  double Area() const override { AHU_OVERRIDE_PURE(double, "area"); }
};

void Shape::Bind(ahu::Class<Shape>& c) {
  c.Implementation<ScriptedShape>().Method("area", &Shape::Area);
}

class Volume : public ahu::Object {
  AHU_SINGLETON(Volume, ahu::Object);
  double level_ = 1;
};

void Volume::Bind(ahu::Class<Volume>& c) { c.Field("level", &Volume::level_); }

absl::Status ahu::SetUpBindings(ahu::Runtime& lua) {
  absl::Status status =
      lua.Register<Vec2, Blend, Prop, Button, Bell, Shape, Volume>();
  status.Update(lua.Register<Atlas>({.scope = "engine.gfx", .name = "Sheet"}));
  status.Update(lua.Set("engine.paint", [](const Shape& shape, double price) {
    return shape.Area() * price;
  }));
  status.Update(lua.Set("wait", [](double time) { return ahu::Yield(time); }));
  return status;
}
