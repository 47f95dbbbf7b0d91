// Value types, enums, operators and indexed properties.

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/ahu.h"
#include "ahu/tests/binding/world/world.h"

namespace world {

struct alignas(32) Wide {
  double lanes[4] = {1, 2, 3, 4};
};

struct Rect {
  Vec2 low;
  Vec2 high;
};

// Counts its instances, so it needs a finalizer.
struct Label {
  Label() { ++live; }
  Label(const Label& other) : text(other.text) { ++live; }
  Label& operator=(const Label&) = default;
  ~Label() { --live; }
  static inline int live = 0;
  std::string text = std::string(100, 'x');
};

// It can be moved, but not copied.
struct Handle {
  std::unique_ptr<int> id = std::make_unique<int>(5);
};

struct Number {
  std::int64_t value = 0;
};

enum class Blend : std::int8_t { kNone = -1, kAdd = 1, kMultiply = 5 };
enum Access : unsigned { kRead = 1, kWrite = 2, kRun = 8 };

}  // namespace world

AHU_VALUE(world::Wide);
AHU_VALUE(world::Rect);
AHU_VALUE(world::Label);
AHU_VALUE(world::Handle);
AHU_VALUE(world::Number);
AHU_ENUM(world::Blend);
AHU_FLAGS(world::Access);

using ahu::Op;
using world::Number;
using world::Vec2;

void ahu::Binding<Vec2>::Bind(Class<Vec2>& c) {
  c.Constructor<>()
      .Constructor<double, double>()
      .Field("x", &Vec2::x)
      .Field("y", &Vec2::y)
      .Method("clear", [](Vec2& v) -> Vec2& { return v = {}; })
      .Method("sum", [](const Vec2& v) { return v.x + v.y; })
      .Constant("ONE", Vec2{1, 1})
      .Operator(
          Op::kAdd,
          [](Vec2 a, const Vec2& b) { return Vec2{a.x + b.x, a.y + b.y}; })
      .Operator(Op::kMultiply,
                [](const Vec2& v, double k) { return Vec2{v.x * k, v.y * k}; })
      .Operator(Op::kMultiply,
                [](double k, const Vec2& v) { return Vec2{v.x * k, v.y * k}; })
      .Operator(Op::kEqual, [](const Vec2& a, const Vec2& b) {
        return a.x == b.x && a.y == b.y;
      });
}

void ahu::Binding<world::Wide>::Bind(Class<world::Wide>& c) {
  c.Method("misalignment", [](const world::Wide& wide) {
     return reinterpret_cast<std::uintptr_t>(&wide) % 32;
   }).Method("last", [](const world::Wide& wide) { return wide.lanes[3]; });
}

void ahu::Binding<world::Rect>::Bind(Class<world::Rect>& c) {
  c.Field("low", &world::Rect::low).Field("high", &world::Rect::high);
}

void ahu::Binding<world::Label>::Bind(Class<world::Label>& c) {
  c.Field("text", &world::Label::text).StaticField("live", &world::Label::live);
}

void ahu::Binding<world::Handle>::Bind(Class<world::Handle>& c) {
  c.Property("id", [](const world::Handle& handle) {
     return *handle.id;
   }).StaticMethod("open", [] {
    return std::tuple(world::Handle(), std::optional(world::Handle()));
  });
}

// Each operator gives its own name, and its operands' values.
void ahu::Binding<Number>::Bind(Class<Number>& c) {
  c.Constructor<std::int64_t>();
  const std::map<std::string, Op> binary = {
      {"add", Op::kAdd},          {"sub", Op::kSubtract},
      {"mul", Op::kMultiply},     {"div", Op::kDivide},
      {"idiv", Op::kFloorDivide}, {"mod", Op::kModulo},
      {"pow", Op::kPower},        {"band", Op::kBitAnd},
      {"bor", Op::kBitOr},        {"bxor", Op::kBitXor},
      {"shl", Op::kShiftLeft},    {"shr", Op::kShiftRight},
      {"concat", Op::kConcat},    {"call", Op::kCall}};
  for (const auto& entry : binary) {
    c.Operator(entry.second, [name = entry.first](Number a, int b) {
      return absl::StrCat(name, " ", a.value, " ", b);
    });
  }
  c.Operator(Op::kNegate, [](Number a) { return -a.value; })
      .Operator(Op::kBitNot, [](Number a) { return ~a.value; })
      .Operator(Op::kLength, [](Number a) { return a.value; })
      .Operator(Op::kLess, [](Number a, Number b) { return a.value < b.value; })
      .Operator(Op::kLessEqual,
                [](Number a, Number b) { return a.value <= b.value; })
      .Operator(Op::kToString,
                [](Number a) { return absl::StrCat("#", a.value); })
      .Operator(Op::kPairs, [](Number a) {
        return std::map<std::string, std::int64_t>{{"value", a.value}};
      });
}

void ahu::Binding<world::Blend>::Bind(Enum<world::Blend>& e) {
  e.Value("NONE", world::Blend::kNone)
      .Value("ADD", world::Blend::kAdd)
      .Value("MULTIPLY", world::Blend::kMultiply);
}

void ahu::Binding<world::Access>::Bind(Enum<world::Access>& e) {
  e.Value("READ", world::kRead)
      .Value("WRITE", world::kWrite)
      .Value("RUN", world::kRun);
}

namespace world {
namespace {

class Mesh : public ahu::Object {
  AHU_FACTORY(Mesh, ahu::Object);

  std::size_t size() const { return heights_.size(); }
  int Get(std::size_t index) const { return heights_[index]; }
  void Set(std::size_t index, int height) { heights_[index] = height; }

  std::vector<int> heights_ = {10, 20, 30};
  Blend blend_ = Blend::kAdd;
  Access access_ = kRead;
  Rect bounds_;
  Handle handle_;
};

void Mesh::Bind(ahu::Class<Mesh>& c) {
  c.Indexer(&Mesh::size, &Mesh::Get, &Mesh::Set)
      .IndexedProperty("height", &Mesh::size, &Mesh::Get, &Mesh::Set)
      .IndexedProperty("frozen", &Mesh::size, &Mesh::Get)
      .IndexedProperty("corner", &Mesh::size,
                       [](const Mesh&, int) { return Vec2(); })
      .Field("handle", &Mesh::handle_)
      .Method("clear", [](Mesh& self) { self.heights_.clear(); })
      .Field("blend", &Mesh::blend_)
      .Field("access", &Mesh::access_)
      .Field("bounds", &Mesh::bounds_);
}

class Terrain : public Mesh {
  AHU_FACTORY(Terrain, Mesh);
  Terrain() = default;
  ~Terrain() override = default;
};

void Terrain::Bind(ahu::Class<Terrain>&) {}

}  // namespace

absl::Status BindValues(ahu::Runtime& lua) {
  absl::Status status =
      lua.Register<Wide, Rect, Label, Handle, Number, Blend, Access, Terrain>();
  status.Update(lua.Set("stretch", [](Vec2& v) { v.x *= 2; }));
  status.Update(lua.Set(
      "copyOfWide", [](const Wide& wide) { return std::vector<Wide>{wide}; }));
  return status;
}

}  // namespace world
