// Functions that give back what they are given, one for each kind of type.

#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <numeric>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <variant>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/container/inlined_vector.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "ahu/ahu.h"
#include "ahu/tests/binding/world/world.h"

namespace world {

struct Point {
  double x;
  double y;
};

}  // namespace world

template <>
struct ahu::Converter<world::Point> {
  static constexpr std::string_view kName = "Point";

  static std::optional<world::Point> Read(ahu::Reader in) {
    const std::optional<double> x = in.Field<double>("x");
    if (!x) return std::nullopt;
    const std::optional<double> y = in.Field<double>("y");
    if (!y) return std::nullopt;
    return world::Point{*x, *y};
  }

  static void Write(ahu::Writer& out, const world::Point& point) {
    out.NewTable();
    out.SetField("x", point.x);
    out.SetField("y", point.y);
  }
};

namespace world {
namespace {

class Path : public ahu::Object {
  AHU_FACTORY(Path, ahu::Object);
  std::vector<Point> points_;
};

void Path::Bind(ahu::Class<Path>& c) {
  c.Field("points", &Path::points_)
      .Method("set", [](Path& self, std::vector<Point> points) {
        self.points_ = std::move(points);
      });
}

template <class T>
T Echo(T value) {
  return value;
}

template <class Span>
int Total(Span values) {
  return std::accumulate(values.begin(), values.end(), 0);
}

}  // namespace

absl::Status BindConversions(ahu::Runtime& lua) {
  absl::Status status = lua.Register<Path>();
  const auto set = [&](const char* name, auto function) {
    status.Update(lua.Set(name, function));
  };
  set("echo.bool", Echo<bool>);
  set("echo.int8", Echo<std::int8_t>);
  set("echo.uint8", Echo<std::uint8_t>);
  set("echo.int16", Echo<std::int16_t>);
  set("echo.uint16", Echo<std::uint16_t>);
  set("echo.int32", Echo<std::int32_t>);
  set("echo.uint32", Echo<std::uint32_t>);
  set("echo.int64", Echo<std::int64_t>);
  set("echo.uint64", Echo<std::uint64_t>);
  set("echo.float", Echo<float>);
  set("echo.double", Echo<double>);
  set("echo.string", Echo<std::string>);
  set("echo.view", Echo<std::string_view>);
  set("echo.cString", Echo<const char*>);
  set("echo.pointer", Echo<Node*>);
  set("echo.ptr", Echo<ahu::Ptr<Node>>);
  set("echo.reference", Echo<Node&>);
  set("echo.optional", Echo<std::optional<int>>);
  set("echo.any", Echo<ahu::Ref>);
  set("hugeUnsigned", [] { return std::numeric_limits<std::uint64_t>::max(); });
  set("several", [] {
    return std::tuple(1, "two", std::optional<int>(), ahu::Make<Sprite>());
  });

  set("echo.vector", Echo<std::vector<int>>);
  set("echo.inlined", Echo<absl::InlinedVector<int, 2>>);
  set("echo.array", Echo<std::array<int, 3>>);
  set("echo.map", Echo<std::map<std::string, std::vector<Point>>>);
  set("echo.unorderedMap", Echo<std::unordered_map<int, bool>>);
  set("echo.flatMap", Echo<absl::flat_hash_map<int, bool>>);
  set("echo.set", Echo<std::set<std::string>>);
  set("echo.unorderedSet", Echo<std::unordered_set<int>>);
  set("echo.flatSet", Echo<absl::flat_hash_set<int>>);
  set("echo.pair", Echo<std::pair<int, std::string>>);
  set("echo.nodes", Echo<std::vector<ahu::Ptr<Node>>>);
  set("totalOfSpan", Total<std::span<const int>>);
  set("totalOfAbslSpan", Total<absl::Span<const int>>);
  set("alternative",
      [](const std::variant<double, int, std::string, Point>& value) {
        return std::tuple(value.index(), value);
      });
  set("twice", [](const std::function<int(int)>& f) {
    return std::function<int(int)>([f](int n) { return f(f(n)); });
  });
  return status;
}

}  // namespace world
