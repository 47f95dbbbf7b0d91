#include "ahu/tests/safety/specimens.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iterator>
#include <list>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/ahu.h"
#include "ahu/tests/safety/external_specimens.h"
#include "ahu/tests/safety/part_specimens.h"
#include "ahu/tests/safety/signature_specimens.h"

namespace ahu::specimens {

using Strings = std::vector<std::string>;

namespace {

thread_local int live_objects = 0;
thread_local std::size_t counted_values = 0;
thread_local std::list<Strings> bag_contents;
// An engine's index of raw pointers, which finds condemned nodes too.
thread_local std::list<Node*> all_nodes;

}  // namespace

struct Vec2 {
  double x = 0;
  double y = 0;
};

// A value with a destructor. Its contents are on the heap, where a sanitizer
// sees any use after its end, and in a list, where a test sees a leak.
class Bag {
 public:
  explicit Bag(Strings items = {})
      : items_(bag_contents.insert(bag_contents.end(), std::move(items))) {}
  Bag(const Bag& other) : Bag(*other.items_) { corner = other.corner; }
  Bag& operator=(const Bag& other) {
    if (this != &other) *items_ = *other.items_;
    corner = other.corner;
    return *this;
  }
  ~Bag() { bag_contents.erase(items_); }

  Strings& items() const { return *items_; }

  Vec2 corner;

 private:
  std::list<Strings>::iterator items_;
};

struct Tagged {
  int tag = 0;
};

enum class Blend : std::uint8_t { kAdd = 1, kMultiply = 5 };
enum class Layers : std::uint8_t { kFront = 1, kBack = 4 };

// Converted by a Converter of its own, to any depth.
struct Tree {
  std::vector<Tree> branches;
};

}  // namespace ahu::specimens

AHU_VALUE(ahu::specimens::Vec2);
AHU_VALUE(ahu::specimens::Bag);
AHU_VALUE(ahu::specimens::Tagged);
AHU_ENUM(ahu::specimens::Blend);
AHU_FLAGS(ahu::specimens::Layers);

template <>
struct ahu::Converter<ahu::specimens::Tree> {
  using Tree = specimens::Tree;
  static constexpr std::string_view kName = "Tree";

  static std::optional<Tree> Read(Reader in) {
    auto branches = in.Field<std::optional<std::vector<Tree>>>("branches");
    if (!branches.has_value()) return std::nullopt;
    return Tree{std::move(*branches).value_or(std::vector<Tree>())};
  }
  static void Write(Writer& out, const Tree& tree) {
    out.NewTable();
    out.SetField("branches", tree.branches);
  }
};

namespace ahu::specimens {

// Has only methods, so its __index is a table.
class Part : public Object {
  AHU_FACTORY(Part, Object);

 public:
  Member<Node> target{this};

 private:
  Counted counted_;
};

class Joint : public virtual Part {
  AHU_FACTORY(Joint, Part);
};

class Sprite : public Tagged, public Node {
  AHU_FACTORY(Sprite, Tagged, Node);

 public:
  int Score(int bonus) override {
    AHU_OVERRIDE(int, "score", bonus);
    return Node::Score(bonus) / 2;
  }

  Vec2 position;
  Bag bag;
  Part anchor;
  Blend blend = Blend::kAdd;
  Layers layers = Layers::kFront;
};

class Prop : public Node {
  AHU_FACTORY(Prop, Node);
};

class Shape : public Object {
  AHU_ABSTRACT(Shape, Object);

 public:
  virtual double Area() const = 0;

 private:
  Counted counted_;
};

class Clock : public Object {
  AHU_SINGLETON(Clock, Object);

 public:
  float scale = 1;
  Vec2 hand;
  Ptr<Node> focus;
  WeakPtr<Node> watched;
  Event<std::string> ring{this};

 private:
  Counted counted_;
};

class Tools : public Object {
  AHU_ABSTRACT(Tools, Object);
};

namespace {

using Action = Function<void()>;

class ScriptShape : public Shape {
 public:
  double Area() const override { AHU_OVERRIDE_PURE(double, "area"); }
};

thread_local Event<Node*> spawned;
thread_local Vec2 origin;

Node* RecentNode(std::size_t age) {
  if (age >= all_nodes.size()) return nullptr;
  return *std::next(all_nodes.begin(), static_cast<std::ptrdiff_t>(age));
}

template <class T>
T Echo(T value) {
  return value;
}

// Runs script code, and then uses the argument that it may have let go of.
template <class T>
absl::StatusOr<std::remove_cvref_t<T>> EchoAfter(T value,
                                                 const Action& action) {
  if (absl::Status status = action(); !status.ok()) return status;
  return value;
}

}  // namespace

absl::Status SetFunctions(Runtime& lua) {
  absl::Status status = lua.Set("twice", [](double n) { return 2 * n; });
  status.Update(
      lua.Set("twice", [](const std::string& text) { return text + text; }));
  status.Update(
      lua.Set("greet", [greeting = std::string(32, '-')](const char* who) {
        return greeting + who;
      }));
  return status;
}

Counted::Counted() { ++live_objects; }
Counted::~Counted() { --live_objects; }

CountedValue::CountedValue() { ++counted_values; }
CountedValue::~CountedValue() { --counted_values; }

int LiveObjects() { return live_objects; }
std::size_t LiveValues() { return bag_contents.size() + counted_values; }

void ResetStatics() {
  bag_contents.clear();
  counted_values = 0;
  spawned.Clear();
  origin = {};
}

Node::Node(std::string initial_name) : name(std::move(initial_name)) {
  all_nodes.push_front(this);
}

Node::~Node() {
  all_nodes.erase(std::ranges::find(all_nodes, this));
  Node::OnDestroy();
}

void Node::OnDestroy() {
  if (on_end) on_end(*this).IgnoreError();
}

void Node::Add(Node& child) {
  children.push_back(&child);
  child.parent = this;
}

int Node::Score(int bonus) {
  AHU_OVERRIDE(int, "score", bonus);
  return bonus % 100;
}

void Node::Bind(Class<Node>& c) {
  c.Constructor<>()
      .Constructor<std::string>()
      .Destroyable()
      .Field("name", &Node::name)
      .Field("x", &Node::x)
      .Field("parent", &Node::parent)
      .Field("children", &Node::children)
      .Field("onTick", &Node::on_tick)
      .Field("onEnd", &Node::on_end)
      .Field("rooted", &Node::rooted)
      .Event("hit", &Node::hit, Firing::kScriptsToo)
      .Method("add", &Node::Add)
      .Method("remove", [](Node& self,
                           Node* child) { return self.children.remove(child); })
      .Method("score", &Node::Score)
      .Defaults(1)
      .Method("virtualScore", [](Node& self, int n) { return self.Score(n); })
      .Method("tick", [](Node& self, int n) { return self.on_tick(n); })
      .Method(
          "callRooted",
          [](Node& self, int n) { return self.rooted ? self.rooted(n) : 0; })
      .Method("each",
              [](Node& self, const Function<void(Node*)>& visit) {
                // The script may add a child at every visit.
                absl::Status status;
                const std::size_t count = self.children.size();
                for (std::size_t i = 0; i < count && status.ok(); ++i) {
                  status = visit(self.children[i]);
                }
                return status;
              })
      .Indexer([](const Node& self) { return self.children.size(); },
               [](const Node& self, int i) { return self.children[i]; })
      .StaticEvent("spawned", &spawned, Firing::kScriptsToo)
      .Constant("MAX_DEPTH", 64);
}

void Part::Bind(Class<Part>& c) {
  c.Method("aim", [](Part& self, Node* node) {
     self.target = node;
   }).Method("target", [](const Part& self) { return self.target.get(); });
}

void Joint::Bind(Class<Joint>& c) { c.Destroyable(); }

void Sprite::Bind(Class<Sprite>& c) {
  c.Field("position", &Sprite::position)
      .Field("bag", &Sprite::bag)
      .Field("anchor", &Sprite::anchor)
      .Field("blend", &Sprite::blend)
      .Field("layers", &Sprite::layers)
      .WriteOnly("secret", [](Sprite& self, bool on) { self.tag = on ? 1 : 0; })
      .Method("place", [](Sprite& self) -> Vec2& { return self.position; })
      .Method("move", [](Sprite& self, const Vec2& to) { self.position = to; })
      .Method("move", [](Sprite& self, double to_x, double to_y) {
        self.position = {to_x, to_y};
      });
}

void Prop::Bind(Class<Prop>& c) { c.Open(); }

void Shape::Bind(Class<Shape>& c) {
  c.Implementation<ScriptShape>()
      .Method("area", &Shape::Area)
      .Method("virtualArea", &Shape::Area);
}

void Clock::Bind(Class<Clock>& c) {
  c.Field("scale", &Clock::scale)
      .Field("hand", &Clock::hand)
      .Field("focus", &Clock::focus)
      .Field("watched", &Clock::watched)
      .Event("ring", &Clock::ring, Firing::kScriptsToo)
      .Method("now", [](const Clock& self) { return 2.0 * self.scale; });
}

void Tools::Bind(Class<Tools>& c) {
  c.StaticField("origin", &origin)
      .StaticMethod("byte", &Echo<std::uint8_t>)
      .StaticMethod("text", &EchoAfter<std::string_view>)
      .StaticMethod("strings", &Echo<Strings>)
      .StaticMethod("counts", &Echo<std::map<std::string, int>>)
      .StaticMethod("unique", &Echo<std::set<double>>)
      .StaticMethod("either", &Echo<std::variant<int, Strings, Node*>>)
      .StaticMethod("pair", &Echo<std::pair<std::array<bool, 2>, Bag>>)
      .StaticMethod("tree", &Echo<Tree>)
      .StaticMethod("all", &Echo<Varargs<std::string>>)
      .StaticMethod("any", &EchoAfter<Ref>)
      .StaticMethod("bag", &EchoAfter<const Bag&>)
      .StaticMethod("bags", &EchoAfter<std::vector<Bag>>)
      .StaticMethod("points", &EchoAfter<std::vector<Vec2>>)
      .StaticMethod("nodes", &EchoAfter<std::vector<Node*>>)
      .StaticMethod("first",
                    [](std::span<const Ptr<Node>> nodes) {
                      return std::tuple(nodes.size(),
                                        nodes.empty() ? nullptr : nodes[0]);
                    })
      .StaticMethod("recent", &RecentNode)
      .StaticMethod("recentPair",
                    [](std::size_t age) {
                      return std::vector<Ptr<Node>>{RecentNode(age),
                                                    RecentNode(age + 1)};
                    })
      .StaticMethod("adoptRecent",
                    [](Node& parent, std::size_t age) {
                      parent.children.push_back(RecentNode(age));
                    })
      .StaticMethod("make", []() -> Node* { return new Node("made"); })
      .ReturnsOwned()
      .StaticMethod("constant", [] { return Ptr<const Node>(Make<Node>()); })
      .StaticMethod("lend",
                    [](const Function<void(Node&)>& borrow) {
                      Node node("lent");
                      return borrow(node);
                    })
      .StaticMethod("lookUp",
                    [](const Table& table, std::string_view key) {
                      return table.Get<Ref>(key);
                    })
      .StaticMethod("store",
                    [](const Table& table, std::string_view key,
                       const Ref& value) { return table.Set(key, value); })
      .StaticMethod("closure",
                    [](const Bag& bag) -> std::function<Strings()> {
                      return [bag] { return bag.items(); };
                    })
      .StaticMethod("wait",
                    [](std::string why) { return Yield(std::move(why)); })
      .StaticMethod("resume",
                    [](const Coroutine& coroutine, const Ref& value) {
                      return coroutine.Resume<Ref>(value);
                    })
      .StaticMethod("spawn",
                    [](const Action& body) { return Coroutine::Create(body); })
      .StaticMethod("fail", [](const std::string& why) {
#ifdef __cpp_exceptions
        if (why == "throw") throw std::runtime_error(why);
#endif
        return absl::AbortedError(why);
      });
}

absl::Status Register(Runtime& lua, unsigned groups) {
  absl::Status status;
  const auto wanted = [&](Groups group) {
    return status.ok() && (groups & group) != 0;
  };
  if (wanted(kValues)) status = RegisterRest<Vec2, Bag>(lua);
  if (wanted(kNodes)) status = RegisterRest<Node>(lua);
  if (wanted(kHierarchy)) {
    status = RegisterRest<Blend, Layers, Sprite, Joint, Prop, Shape>(lua);
  }
  if (wanted(kClock)) status = RegisterRest<Clock>(lua);
  if (wanted(kParts)) status = RegisterParts(lua);
  if (wanted(kSignatures)) status = RegisterSignatures(lua);
  if (wanted(kExternals)) status = RegisterExternals(lua);
  if (wanted(kTools)) status = RegisterRest<Tools>(lua);
  if (wanted(kTools)) status = SetFunctions(lua);
  return status;
}

absl::Status RegisterNamed(Runtime& lua, std::string_view name) {
  if (name == "Vec2") return RegisterRest<Vec2>(lua);
  if (name == "Bag") return RegisterRest<Vec2, Bag>(lua);
  if (name == "Node") return RegisterRest<Node>(lua);
  if (name == "Blend") return RegisterRest<Blend>(lua);
  if (name == "Layers") return RegisterRest<Layers>(lua);
  if (name == "Tagged") return RegisterRest<Tagged>(lua);
  if (name == "Part") return RegisterRest<Part>(lua);
  if (name == "Joint") return RegisterRest<Joint>(lua);
  if (name == "Prop") return RegisterRest<Prop>(lua);
  if (name == "Shape") return RegisterRest<Shape>(lua);
  if (name == "Clock") return RegisterRest<Vec2, Node, Clock>(lua);
  if (name == "Tools") return RegisterRest<Vec2, Bag, Node, Tools>(lua);
  if (name == "Sprite") {
    return RegisterRest<Vec2, Bag, Blend, Layers, Part, Sprite>(lua);
  }
  if (name == "Ticket" || name == "Api") return RegisterSignatures(lua);
  for (const char* external : {"Cell", "Label", "Rack", "Socket", "Spot"}) {
    if (name == external) return RegisterExternals(lua);
  }
  return RegisterNamedPart(lua, name);
}

}  // namespace ahu::specimens

using ahu::specimens::Bag;
using ahu::specimens::Blend;
using ahu::specimens::Layers;
using ahu::specimens::Tagged;
using ahu::specimens::Vec2;

void ahu::Binding<Vec2>::Bind(Class<Vec2>& c) {
  c.Constructor<double, double>()
      .Defaults(0.0, 0.0)
      .Field("x", &Vec2::x)
      .Field("y", &Vec2::y)
      .Operator(
          Op::kAdd,
          [](Vec2 a, const Vec2& b) { return Vec2{a.x + b.x, a.y + b.y}; })
      .Operator(Op::kMultiply,
                [](const Vec2& v, double n) { return Vec2{v.x * n, v.y * n}; })
      .Operator(Op::kMultiply,
                [](double n, const Vec2& v) { return Vec2{v.x * n, v.y * n}; })
      .Operator(Op::kNegate, [](const Vec2& v) { return Vec2{-v.x, -v.y}; })
      .Operator(Op::kEqual,
                [](const Vec2& a, const Vec2& b) { return a.x == b.x; })
      .Operator(Op::kLess,
                [](const Vec2& a, const Vec2& b) { return a.x < b.x; })
      .Operator(Op::kCall, [](const Vec2& v, bool y) { return y ? v.y : v.x; })
      .Operator(Op::kPairs, [](const Vec2& v) { return std::array{v.x, v.y}; })
      .Operator(Op::kToString, [](const Vec2&) { return "a Vec2"; });
}

void ahu::Binding<Bag>::Bind(Class<Bag>& c) {
  c.Constructor<>()
      .Constructor<specimens::Strings>()
      .Field("corner", &Bag::corner)
      .Method("clear", [](Bag& self) { self.items().clear(); })
      .Operator(Op::kConcat,
                [](Bag bag, const std::string& item) {
                  bag.items().push_back(item);
                  return bag;
                })
      .Indexer([](const Bag& self) { return self.items().size(); },
               [](const Bag& self, std::size_t i) -> const std::string& {
                 return self.items()[i];
               },
               [](Bag& self, std::size_t i, std::string item) {
                 self.items()[i] = std::move(item);
               });
}

void ahu::Binding<Tagged>::Bind(Class<Tagged>& c) {
  c.Field("tag", &Tagged::tag);
}

void ahu::Binding<Blend>::Bind(Enum<Blend>& e) {
  e.Value("ADD", Blend::kAdd).Value("MULTIPLY", Blend::kMultiply);
}

void ahu::Binding<Layers>::Bind(Enum<Layers>& e) {
  e.Value("FRONT", Layers::kFront).Value("BACK", Layers::kBack);
}
