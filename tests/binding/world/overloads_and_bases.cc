// Names with several functions, and classes with several bases.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "absl/status/status.h"
#include "ahu/ahu.h"
#include "ahu/tests/binding/world/world.h"

namespace world {

// A mixin with members of its own.
struct Tagged {
  std::string tag = "untagged";
};

}  // namespace world

AHU_VALUE(world::Tagged);

void ahu::Binding<world::Tagged>::Bind(ahu::Class<world::Tagged>& c) {
  c.Field("tag", &world::Tagged::tag);
}

namespace world {
namespace {

// A mixin that Ahu knows nothing of. It puts what follows it off offset 0.
struct Weighed {
  virtual ~Weighed() = default;
  int Weight() const { return weight; }
  int weight = 12;
};

class Transform : public virtual ahu::Object {
  AHU_FACTORY(Transform, ahu::Object);

 public:
  int angle = 1;
};

void Transform::Bind(ahu::Class<Transform>& c) {
  c.Field("angle", &Transform::angle).Method("which", [](const Transform&) {
    return "Transform";
  });
}

class Color : public virtual ahu::Object {
  AHU_FACTORY(Color, ahu::Object);

 public:
  int red = 2;
};

void Color::Bind(ahu::Class<Color>& c) {
  c.Field("red", &Color::red)
      .Method("which", [](const Color&) { return "Color"; })
      .Constant("BLACK", 0);
}

class Prop : public Weighed, public Transform, public Color, public Tagged {
  AHU_FACTORY(Prop, Transform, Color, Tagged);

 public:
  int depth = 3;
};

void Prop::Bind(ahu::Class<Prop>& c) {
  c.Field("depth", &Prop::depth)
      .Method("getWeight", &Weighed::Weight)
      .Field("weight", &Weighed::weight);
}

class Offset : public Weighed, public Sprite {
  AHU_FACTORY(Offset, Sprite);
};

void Offset::Bind(ahu::Class<Offset>& c) { c.Field("weight", &Offset::weight); }

class Picker : public ahu::Object {
  AHU_FACTORY(Picker, ahu::Object);

 public:
  Picker() = default;
  explicit Picker(int) : made_from_("integer") {}
  Picker(std::string_view, bool) : made_from_("string, boolean") {}

 private:
  std::string made_from_ = "nothing";
};

const char* PickInteger(std::int64_t) { return "integer"; }
const char* PickFloat(double) { return "float"; }
const char* PickString(std::string_view) { return "string"; }
const char* PickBase(Node&) { return "Node"; }
const char* PickDerived(Sprite&) { return "Sprite"; }

void Picker::Bind(ahu::Class<Picker>& c) {
  c.Constructor<>()
      .Constructor<int>()
      .Constructor<std::string_view, bool>()
      .Defaults(true)
      .Property("madeFrom", &Picker::made_from_)
      .StaticMethod("forward", PickInteger)
      .StaticMethod("forward", PickFloat)
      .StaticMethod("forward", PickString)
      .StaticMethod("forward", PickDerived)
      .StaticMethod("forward", PickBase)
      .StaticMethod("backward", PickBase)
      .StaticMethod("backward", PickDerived)
      .StaticMethod("backward", PickString)
      .StaticMethod("backward", PickFloat)
      .StaticMethod("backward", PickInteger)
      .Method("count", [](Picker&) { return 0; })
      .Method("count", [](Picker&, int) { return 1; })
      .Method("count", [](Picker&, int, int) { return 2; })
      .Method("mixed", [](Picker&, int, double) { return "first"; })
      .Method("mixed", [](Picker&, double, int) { return "second"; })
      .Method("width", [](Picker&, std::uint8_t) { return "byte"; })
      .Method("width", [](Picker&, double) { return "float"; })
      .Method("list", [](Picker&, const std::vector<int>&) { return "ints"; })
      .Method("list",
              [](Picker&, const std::vector<std::string>&) { return "texts"; })
      .Method("list", [](Picker&, const ahu::Ref&) { return "anything"; })
      .Method("move",
              [](Picker&, int x, int y, const std::string& unit) {
                return std::tuple(x, y, unit);
              })
      .Defaults(5, "m")
      .Method("aim", [](Picker&, std::optional<int> at) { return at; })
      .Defaults(9)
      .Method("scale", [](Picker&, int factor, ahu::Varargs<int> values) {
        for (int& value : values) value *= factor;
        return values;
      });
}

}  // namespace

absl::Status BindOverloadsAndBases(ahu::Runtime& lua) {
  absl::Status status = lua.Register<Prop, Offset, Picker>();
  const auto set = [&](const char* name, auto function) {
    status.Update(lua.Set(name, function));
  };
  set("pick", PickFloat);
  set("pick", PickBase);
  set("pick", PickInteger);
  set("greet", ahu::NativeFunction([](const std::string& name) {
                 return "hello, " + name;
               }).Defaults("world"));
  set("angleOf", [](const Transform& transform) { return transform.angle; });
  set("redOf", [](const ahu::Ptr<Color>& color) { return color->red; });
  set("depthOf", [](const Prop* prop) { return prop->depth; });
  set("tagOf", [](const Tagged& tagged) { return tagged.tag; });
  set("asColor", [](Color* color) { return color; });
  set("asObject", [](ahu::Object* object) { return object; });
  set("makePropAsColor", []() -> ahu::Ptr<Color> { return ahu::Make<Prop>(); });
  return status;
}

}  // namespace world
