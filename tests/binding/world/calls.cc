// Functions whose later calls take a quicker route than their first.

#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "ahu/ahu.h"
#include "ahu/tests/binding/world/world.h"

namespace world {
namespace {

// Keeps what it is given, as C++ outside any object would.
class Shelf : public ahu::Object {
  AHU_FACTORY(Shelf, ahu::Object);

 public:
  explicit Shelf(int size = 0) : size_(size) {}

 private:
  int size_;
  ahu::Ptr<Node> node_;
  ahu::Function<int()> function_;
  ahu::WeakRef weak_;
};

void Shelf::Bind(ahu::Class<Shelf>& c) {
  c.Constructor<int>().Defaults(4).Field("size", &Shelf::size_);
  c.Method("put", [](Shelf& self, ahu::Ptr<Node> node) {
    self.node_ = std::move(node);
  });
  c.Method("node", [](const Shelf& self) { return self.node_; });
  c.Method("count", [](const Shelf&, const ahu::Ptr<Node>& node) {
    return node->ref_count();
  });
  c.Method("poke",
           [](const Shelf&, const ahu::Ptr<Node>& node) { node->Update(0); });
  c.Method("store", [](Shelf& self, ahu::Function<int()> function) {
    self.function_ = std::move(function);
  });
  c.Method("run", [](const Shelf& self) { return self.function_(); });
  c.Method("watch", [](Shelf& self, const ahu::Ref& value) {
    self.weak_ = ahu::WeakRef(value);
  });
  c.Method("sees", [](const Shelf& self) { return !self.weak_.empty(); });
}

template <class T>
T Same(T value) {
  return value;
}

}  // namespace

absl::Status BindCalls(ahu::Runtime& lua) {
  absl::Status status = lua.Register<Shelf>();
  const auto set = [&](const std::string& name, auto function) {
    status.Update(lua.Set("calls." + name, function));
  };
  set("defaults", ahu::NativeFunction([](double a, const char* b, const char* c,
                                         std::optional<int> d, const Vec2& e,
                                         const Node* f) {
                    return std::tuple(a, b, c, d, e.y, f != nullptr);
                  }).Defaults(1, "b", nullptr, 4, Vec2{0, 5}, nullptr));
  set("bump",
      ahu::NativeFunction([](Vec2& v) { return ++v.x; }).Defaults(Vec2()));
  set("optionals", [](std::optional<bool> a, std::optional<std::string> b,
                      std::optional<float> c) { return std::tuple(a, b, c); });
  set("optional", Same<std::optional<std::size_t>>);

  set("pick", [](const Node&, std::int8_t) { return "node, small"; });
  set("pick", [](const Node&, double) { return "node, number"; });
  set("pick", [](const Sprite&, std::uint8_t) { return "sprite, byte"; });
  set("pick", [](const Vec2&, std::int8_t) { return "const vector"; });
  set("pick", [](Vec2&, std::int8_t) { return "vector"; });
  set("constant", []() -> const Vec2& {
    static const Vec2 kZero;
    return kZero;
  });

  set("bytes", Same<std::vector<std::uint8_t>>);
  set("floats", Same<std::deque<float>>);
  set("flags", Same<std::vector<bool>>);
  set("rows", Same<std::vector<std::vector<std::string>>>);
  set("points", Same<std::vector<Vec2>>);
  return status;
}

}  // namespace world
