// One binding of each kind, and some with awkward names, for stubs.golden.

#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"

namespace {

struct Vec2 {
  double x = 0;
};
struct Size {};
enum class Blend : std::uint8_t { kAdd, kEnd };
enum class Layers : std::int64_t {
  kGround = 1,
  kTop = std::numeric_limits<std::int64_t>::min(),
};

struct Body {
  std::vector<Vec2> points;
  std::map<std::string, int> tags;
  const std::vector<int> ids = {};
  float matrix[4] = {};
  char label[8] = {};
};
struct Wheel : Body {};

}  // namespace

AHU_EXTERNAL(Body);
AHU_EXTERNAL(Wheel, Body);
AHU_VALUE(Vec2);
AHU_ENUM(Blend);
AHU_FLAGS(Layers);

template <>
struct ahu::Converter<Size> {
  static constexpr std::string_view kName = "a size\n";
  static std::optional<Size> Read(Reader /*in*/) { return Size{}; }
};

void ahu::Binding<Vec2>::Bind(Class<Vec2>& c) {
  c.Field("x", &Vec2::x)
      .Operator(Op::kAdd, [](Vec2 a, Vec2 /*b*/) { return a; })
      .Operator(Op::kMultiply, [](double /*k*/, Vec2 v) { return v; })
      .Operator(Op::kNegate, [](Vec2 v) { return v; })
      .Operator(Op::kEqual, [](Vec2 a, Vec2 b) { return a.x == b.x; })
      .Operator(Op::kCall, [](Vec2 v, int /*axis*/) { return v.x; });
}

void ahu::Binding<Body>::Bind(Class<Body>& c) {
  c.Field("points", &Body::points)
      .Field("tags", &Body::tags)
      .Field("ids", &Body::ids)
      .Field("matrix", &Body::matrix)
      .Field("label", &Body::label)
      .Method("next", [](Body& self) { return &self; })
      .ReturnsSibling()
      .Method("clone", [](Body&) { return std::make_unique<Wheel>(); })
      .Method("attach", [](Body&, std::unique_ptr<Wheel>) {})
      .Method("share",
              [](Body&, const std::shared_ptr<Body>& other) {
                return std::weak_ptr(other);
              })
      .Method("visit", [](Body&, const Function<void(Borrow<Vec2>)>&) {})
      .Method(
          "centre",
          [](Body&) { return Lookup<Vec2>([]() -> Vec2* { return nullptr; }); })
      .Method("cast", [](Body&, float*, Vec2, Vec2&, int*) { return true; })
      .Out(1)
      .Out(3)
      .Doc("", {"distance", "ray", "normal", "budget"})
      .Method("scale", [](Body&, double*, int) {})
      .CountedArray(1, 2);
}

void ahu::Binding<Wheel>::Bind(Class<Wheel>& c) {
  c.DynamicProperties(
      [](Wheel&, std::string_view) { return std::optional<double>(); });
}

void ahu::Binding<Blend>::Bind(Enum<Blend>& e) {
  e.Doc("How colours mix.")
      .Value("ADD", Blend::kAdd)
      .Doc("Lightens.")
      .Value("end", Blend::kEnd);
}

void ahu::Binding<Layers>::Bind(Enum<Layers>& e) {
  e.Value("GROUND", Layers::kGround).Value("TOP", Layers::kTop);
}

namespace {

int Raw(lua_State* /*state*/) { return 0; }

class Node : public ahu::Object {
  AHU_ABSTRACT(Node, ahu::Object);

 public:
  Vec2 position;
  ahu::Event<int> hit{this};
};

void Node::Bind(ahu::Class<Node>& c) {
  c.Doc("Something in the scene.")
      .Constructor<>()
      .Field("position", &Node::position)
      .Doc("From the parent.")
      .Property("parent", [](Node& self) { return &self; })
      .WriteOnly("blend", [](Node&, Blend) {})
      .Method("move", [](Node&, Vec2, double) {})
      .Defaults(1.0)
      .Doc("Moves it.", {"by", "seconds"})
      .Method("move", [](Node&, Layers) { return std::tuple(true, 1); })
      .Method("raw", Raw)
      .Event("hit", &Node::hit, ahu::Firing::kScriptsToo)
      .Doc("Gives the damage.")
      .Indexer([](Node&) { return 0; }, [](Node& self, int) { return &self; })
      .Constant("MAX_DEPTH", 64);
}

class Sprite : public Node {
  AHU_FACTORY(Sprite, Node);

 public:
  explicit Sprite(int /*frame*/ = 0) {}
};

void Sprite::Bind(ahu::Class<Sprite>& c) {
  c.Constructor<>().Constructor<int>().Doc("", {"frame"}).Open().Destroyable();
}

class Clock : public ahu::Object {
  AHU_SINGLETON(Clock, ahu::Object);

 public:
  double scale = 1;
};

void Clock::Bind(ahu::Class<Clock>& c) {
  c.Field("scale", &Clock::scale).Method("now", [](Clock&) { return 0.0; });
}

class Awkward : public ahu::Object {
  AHU_ABSTRACT(Awkward, ahu::Object);

 public:
  int value = 0;
};

void Awkward::Bind(ahu::Class<Awkward>& c) {
  using namespace std::string_view_literals;
  c.Doc("]] one\r\n@class Injected\n  | nil\ros.exit()\0\xFF\n"sv)
      .Field("private", &Awkward::value)
      .Field("two \"words\"\n", &Awkward::value)
      .Method("end", [](Awkward&, int, int, int, int, Size) {})
      .Doc("", {"end", "self", "x) os.exit(", "end"});
}

class Hidden : public ahu::Object {
  AHU_FACTORY(Hidden, ahu::Object);
};

void Hidden::Bind(ahu::Class<Hidden>& /*c*/) {}

}  // namespace

absl::Status ahu::SetUpBindings(Runtime& lua) {
  absl::Status status = lua.Register<Sprite, Clock, Vec2, Wheel>();
  status.Update(lua.Register<Blend, Layers>({.scope = "engine.gfx"}));
  status.Update(lua.Register<Awkward>({.scope = "a b", .name = "2 c"}));
  status.Update(lua.Register<Hidden>({.into = *lua.NewTable()}));

  status.Update(lua.Set("root", Make<Sprite>()));
  status.Update(lua.Set("engine.version", 3));
  status.Update(lua.Set("engine.raw", Raw));
  status.Update(lua.Set("math.half", NativeFunction([](double x) {
                                       return x / 2;
                                     }).Doc("Halves.")));
  status.Update(lua.Set("find", [](const std::map<std::string, Node*>&) {
    return std::vector<std::optional<int>>();
  }));
  status.Update(
      lua.Set("find", [](const std::variant<int, std::string>&,
                         const std::function<Varargs<int>(bool)>&,
                         const Varargs<double>& rest) { return rest; }));
  status.Update(lua.Set(
      "pick", NativeFunction([](Vec2& /*hit*/, const float* /*path*/,
                                int /*count*/, void* /*window*/, bool* /*open*/,
                                int /*flags*/) { return true; })
                  .Out(1)
                  .CountedArray(2, 3)
                  .Defaults(nullptr, 0)
                  .Fixed(6)
                  .Doc("", {"hit", "path", "count", "window", "open"})));
  status.Update(lua.Run(R"(
    Sprite.extend("Enemy", function(interface, class)
      interface.hp = 100
      function interface:move() end
      function interface:roar() end
      function interface:__call() end
      function interface:__concat() end
      class.count = 0
    end)
    Hero = Node.extend("Hero", function() end)
    Clock.extend("Clock", function(class) function class.pause() end end)
    pcall(Node.extend, "Failed", error)
    Foe = Enemy
    engine.gfx.engine = engine
    function scripted() end
  )"));
  return status;
}
