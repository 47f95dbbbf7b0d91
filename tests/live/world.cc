// Classes with containers of each kind, and with values that move.

#include <array>
#include <cstddef>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "ahu/addons/set_up.h"
#include "ahu/ahu.h"

namespace live {

using Action = ahu::Function<void()>;

struct Point {
  double x = 0;
  double y = 0;
};

// Its memory is on the heap, where a sanitizer sees any use after its end.
struct Item {
  std::string name = std::string(40, 'x');
  Point at;
  std::vector<int> counts;
  std::vector<Item> inner;
};

struct Motor {
  int speed = 1;
};

// It has an identity, and still moves.
struct Robot {
  Robot& Charge(int by) { return *charge += by, *this; }

  std::unique_ptr<int> charge = std::make_unique<int>(5);
  Point at;
  Motor motor;
};

}  // namespace live

AHU_EXTERNAL(live::Motor);
AHU_EXTERNAL(live::Robot);
AHU_VALUE(live::Point);
AHU_VALUE(live::Item);

namespace live {

class Leaf : public ahu::Object {
  AHU_FACTORY(Leaf, ahu::Object);

 public:
  Leaf() { ++live; }
  ~Leaf() override { --live; }
  static inline int live = 0;
  int id = 0;
};

class Bag : public ahu::Object {
  AHU_FACTORY(Bag, ahu::Object);

 public:
  std::vector<int> ids = {10, 20, 30};
  std::vector<bool> flags = {true, false};
  std::list<std::string> words = {"a", "b"};
  std::array<int, 3> triple = {1, 2, 3};
  std::vector<std::optional<int>> gaps = {1, 2, 3};
  std::vector<Point> points = {{3, 0}, {1, 0}, {2, 0}};
  std::vector<Item> items = std::vector<Item>(2);
  std::vector<std::vector<int>> rows = {{1, 2}, {3}};
  std::map<std::string, int> scores = {{"a", 1}, {"b", 2}, {"c", 3}};
  std::map<std::pair<int, int>, int> cells;
  absl::flat_hash_map<std::string, Point> places = {{"home", {1, 2}}};
  std::set<std::string> tags = {"red"};
  Item item;
  const std::vector<Point> fixed = {{1, 2}};
  std::vector<ahu::Ptr<Leaf>> retained;
  ahu::MemberList<Leaf> children{this};
  std::unique_ptr<Leaf> owned = std::make_unique<Leaf>();
  std::vector<Leaf*> raw = {owned.get()};

  float color[4] = {0, 0, 0, 1};
  Point corners[2];
  int grid[2][3] = {{1, 2, 3}, {4, 5, 6}};
  char label[8] = "bag";
  char names[2][4] = {"ab", "cd"};
  const int limits[2] = {1, 9};
  Leaf leaves[2];
  std::vector<Robot> robots = std::vector<Robot>(1);
};

class Properties : public ahu::Object {
  AHU_FACTORY(Properties, ahu::Object);

 public:
  using Value = std::variant<int, std::string, Point>;
  std::map<std::string, Value> values = {{"score", 7}, {"own", 0}};
  int own = 1;
};

class OpenProperties : public Properties {
  AHU_FACTORY(OpenProperties, Properties);
};

void Leaf::Bind(ahu::Class<Leaf>& c) {
  c.Field("id", &Leaf::id).StaticField("live", &Leaf::live);
}

namespace {

template <class T>
ahu::Lookup<T> PointAt(Bag& bag, std::size_t index) {
  return ahu::Lookup<T>([&bag, index] {
    return index <= bag.points.size() ? &bag.points[index - 1] : nullptr;
  });
}

}  // namespace

void Bag::Bind(ahu::Class<Bag>& c) {
  static std::vector<Point> shared;
  shared = {{1, 1}};
  c.Destroyable().StaticField("shared", &shared);
  c.Field("ids", &Bag::ids).Property("readOnlyIds", &Bag::ids);
  c.Field("flags", &Bag::flags).Field("words", &Bag::words);
  c.Field("triple", &Bag::triple).Field("gaps", &Bag::gaps);
  c.Field("points", &Bag::points).Field("items", &Bag::items);
  c.Field("rows", &Bag::rows).Field("scores", &Bag::scores);
  c.Field("cells", &Bag::cells).Field("places", &Bag::places);
  c.Field("tags", &Bag::tags).Field("item", &Bag::item);
  c.Field("fixed", &Bag::fixed).Field("retained", &Bag::retained);
  c.Field("children", &Bag::children).Field("raw", &Bag::raw).ReturnsPart();
  c.Field("color", &Bag::color).Field("corners", &Bag::corners);
  c.Field("grid", &Bag::grid).Field("label", &Bag::label);
  c.Field("names", &Bag::names).Field("limits", &Bag::limits);
  c.Field("leaves", &Bag::leaves).Field("robots", &Bag::robots);

  // What C++ sees, and what it does behind a script's back.
  c.Method("getIds", [](const Bag& bag) { return bag.ids; });
  c.Method("getScores", [](const Bag& bag) { return bag.scores; });
  c.Method("resize", [](Bag& bag, std::size_t size) {
    bag.ids.resize(size);
    bag.points.resize(size);
    bag.items.resize(size);
    bag.robots.resize(size);
    bag.ids.shrink_to_fit();
    bag.points.shrink_to_fit();
    bag.items.shrink_to_fit();
  });
  c.Method("dropFirstItem",
           [](Bag& bag) { bag.items.erase(bag.items.begin()); });
  c.Method("prependItem",
           [](Bag& bag) { bag.items.insert(bag.items.begin(), Item()); });
  c.Method("setY", [](Bag& bag, double y) { bag.points[0].y = y; });
  c.Method("growThenRead", [](Bag& bag, const Item& item) {
    bag.items.resize(1000);
    return item.name;
  });
  c.StaticMethod("newConst",
                 [] { return ahu::Ptr<const Bag>(ahu::Make<Bag>()); });

  c.Method("pointAt", PointAt<Point>)
      .Method("constPointAt", PointAt<const Point>);
  c.Method("firstRobot", [](Bag& bag) {
    return ahu::Lookup<Robot>(
        [&bag] { return bag.robots.empty() ? nullptr : bag.robots.data(); });
  });
  c.Method("firstItem", [](Bag& bag) {
    return ahu::Lookup<Item>(
        [&bag] { return bag.items.empty() ? nullptr : bag.items.data(); });
  });
  c.Method("visitPoint",
           [](Bag& bag, const ahu::Function<void(ahu::Lookup<Point>)>& visit) {
             return visit(PointAt<Point>(bag, 1));
           });
}

void Properties::Bind(ahu::Class<Properties>& c) {
  c.Field("own", &Properties::own);
  c.DynamicProperties(
      [](const Properties& self,
         const std::string& name) -> std::optional<Value> {
        const auto found = self.values.find(name);
        if (found == self.values.end()) return std::nullopt;
        return found->second;
      },
      [](Properties& self, const std::string& name, Value value) {
        if (name.starts_with("no")) return false;
        self.values[name] = std::move(value);
        return true;
      });
}

void OpenProperties::Bind(ahu::Class<OpenProperties>& c) { c.Open(); }

}  // namespace live

void ahu::Binding<live::Motor>::Bind(Class<live::Motor>& c) {
  c.Field("speed", &live::Motor::speed);
}

void ahu::Binding<live::Robot>::Bind(Class<live::Robot>& c) {
  using live::Robot;
  c.Open().Destroyable().Method("charge", &Robot::Charge);
  c.Property("level", [](const Robot& robot) { return *robot.charge; });
  c.Field("at", &Robot::at).Field("motor", &Robot::motor);
  c.Method("getMotor", [](Robot& robot) { return &robot.motor; }).ReturnsPart();
}

void ahu::Binding<live::Point>::Bind(Class<live::Point>& c) {
  using live::Point;
  c.Constructor<double, double>().Field("x", &Point::x).Field("y", &Point::y);
  c.Method("doubleAfter", [](Point& point, const live::Action& action) {
    absl::Status status = action();
    point.x *= 2;
    return status;
  });
}

void ahu::Binding<live::Item>::Bind(Class<live::Item>& c) {
  c.Method("place", [](live::Item& item) {
    return Lookup<live::Point>([&item] { return &item.at; });
  });
  using live::Item;
  c.Field("name", &Item::name).Field("at", &Item::at);
  c.Field("counts", &Item::counts).Field("inner", &Item::inner);
  c.Method("nameAfter", [](const Item& item, const live::Action& action) {
    return action().ok() ? item.name : "failed";
  });
  c.Method("markAfter", [](Item& item, const live::Action& action) -> Item& {
    item.name += action().ok() ? "!" : "?";
    return item;
  });
}

absl::Status ahu::SetUpBindings(Runtime& lua) {
  absl::Status status = lua.Register<live::Point, live::Item, live::Motor,
                                     live::Robot, live::Leaf, live::Bag,
                                     live::Properties, live::OpenProperties>();
  status.Update(lua.Set("sum", [](const std::vector<int>& numbers) {
    int sum = 0;
    for (const int number : numbers) sum += number;
    return sum;
  }));
  status.Update(lua.Set("sum", [](const std::map<std::string, int>& scores) {
    return -static_cast<int>(scores.size());
  }));
  status.Update(lua.Set("countTags", [](const std::set<std::string>& tags) {
    return tags.size();
  }));
  status.Update(lua.Set("countLeaves", [](const std::vector<live::Leaf*>& all) {
    return all.size();
  }));
  return status;
}
