#include "ahu/tests/vm/probes.h"

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

namespace ahu::probes {

enum class Side : std::uint8_t { kLeft = 1, kRight = 2 };
enum class Sparse : std::uint8_t { kOne = 1, kThree = 3 };

struct Point {
  float x = 0;
  int y = 0;
};

struct Weighted {
  double weight = 1.5;
};

}  // namespace ahu::probes

AHU_ENUM(ahu::probes::Side);
AHU_ENUM(ahu::probes::Sparse);
AHU_VALUE(ahu::probes::Point);
AHU_VALUE(ahu::probes::Weighted);

void ahu::Binding<ahu::probes::Side>::Bind(Enum<probes::Side>& e) {
  e.Value("LEFT", probes::Side::kLeft).Value("RIGHT", probes::Side::kRight);
}

void ahu::Binding<ahu::probes::Sparse>::Bind(Enum<probes::Sparse>& e) {
  e.Value("ONE", probes::Sparse::kOne).Value("THREE", probes::Sparse::kThree);
}

void ahu::Binding<ahu::probes::Point>::Bind(Class<probes::Point>& c) {
  using probes::Point;
  c.Constructor<float, int>()
      .Field("x", &Point::x)
      .Field("y", &Point::y)
      .Method("sum",
              [](const Point& p) { return p.x + static_cast<float>(p.y); })
      .Method("shift", [](Point& p, std::int16_t by) { p.y = by; })
      .Operator(Op::kAdd, [](const Point& a, const Point& b) {
        return Point{a.x + b.x, a.y ^ b.y};
      });
}

void ahu::Binding<ahu::probes::Weighted>::Bind(Class<probes::Weighted>& c) {
  c.Field("weight", &probes::Weighted::weight);
}

namespace ahu::probes {
namespace {

class Thing : public Object {
  AHU_FACTORY(Thing, Object);

 public:
  virtual int Score(int bonus) {
    AHU_OVERRIDE(int, "score", bonus);
    return bonus ^ i8;
  }

  bool flag = false;
  char letter = 'a';
  std::int8_t i8 = -8;
  std::uint8_t u8 = 200;
  std::int16_t i16 = -16;
  std::uint16_t u16 = 60'000;
  std::int32_t i32 = -32;
  std::uint32_t u32 = 4'000'000'000;
  std::int64_t i64 = -64;
  std::uint64_t u64 = 64;
  std::uint64_t huge = std::numeric_limits<std::uint64_t>::max();
  float f32 = 0.25;
  double f64 = 0.5;
  long double wide = 2;
  const int fixed = 7;
  Side side = Side::kLeft;
  Sparse sparse = Sparse::kOne;
  std::string text = "text";
  Point at;
  std::int8_t bytes[3] = {1, 2, 3};
  float reals[2] = {0.5, 1};
  Point corners[2];
  Member<Thing> other{this};
  Callback<int()> watcher{this};
};

void Thing::Bind(Class<Thing>& c) {
  c.Destroyable()
      .Field("flag", &Thing::flag)
      .Field("letter", &Thing::letter)
      .Field("i8", &Thing::i8)
      .Field("u8", &Thing::u8)
      .Field("i16", &Thing::i16)
      .Field("u16", &Thing::u16)
      .Field("i32", &Thing::i32)
      .Field("u32", &Thing::u32)
      .Field("i64", &Thing::i64)
      .Field("u64", &Thing::u64)
      .Field("huge", &Thing::huge)
      .Field("f32", &Thing::f32)
      .Field("f64", &Thing::f64)
      .Field("wide", &Thing::wide)
      .Field("fixed", &Thing::fixed)
      .Field("side", &Thing::side)
      .Field("sparse", &Thing::sparse)
      .Field("text", &Thing::text)
      .Field("at", &Thing::at)
      .Field("bytes", &Thing::bytes)
      .Field("reals", &Thing::reals)
      .Field("corners", &Thing::corners)
      .Field("other", &Thing::other)
      .Field("watcher", &Thing::watcher)
      .Field("aNameThatIsLongerThanAnyThatLuaWouldIntern", &Thing::i32)
      // These two run a script, which may do anything.
      .Property(
          "watched", [](const Thing& self) { return self.watcher(); },
          [](Thing& self, int value) {
            self.i32 = value;
            return self.watcher().status();
          })
      .Property(
          "paused", [](const Thing& self) { return Yield(self.i32); },
          [](Thing& /*self*/, int value) { return Yield(value); })
      .Property("pair", [](const Thing& t) { return std::tuple(t.i8, t.u8); })
      .WriteOnly("secret", [](Thing& self, double value) { self.f64 = value; })
      .Field("both", &Thing::i16)
      .Method("both", [](const Thing& self) { return self.i16; })
      .Method("score", &Thing::Score)
      .Method("rescore", [](Thing& self, int n) { return self.Score(n); })
      .Method("peek", [](const Thing& self) { return self.f64; })
      .Method("poke", [](Thing& self, double value) { self.f64 = value; })
      .Method("mix", [](const Thing&, float a, std::int8_t b,
                        bool flag) { return flag ? a : static_cast<float>(b); })
      .Method("say",
              [](const Thing& self, std::string_view word) {
                return self.text.substr(0, 8).append(word);
              })
      .Method("turn", [](Thing& self, Side to) { self.side = to; })
      .Method("skip", [](Thing& self, Sparse to) { self.sparse = to; })
      .Method("link", [](Thing& self, Thing* to) { self.other = to; })
      .Method("weigh", [](const Thing&, const Weighted& w) { return w.weight; })
      .Method("fill",
              [](const Thing&, float a, std::optional<Sparse> b, const char* c,
                 const Point& d) { return std::tuple(a, b, c, d.y); })
      .Defaults("default", Point{1, 2})
      .Method("slide", [](const Thing&, std::int16_t* a, float& b,
                          bool* c) { return *a ^= 1, b = -b, *c = true; })
      .Out(2)
      .Method("hold",
              [](Thing& self, const Ptr<Thing>& to) { self.other = to; })
      .Method("pick", [](const Thing&, std::int8_t) { return 1; })
      .Method("pick", [](const Thing&, double, bool) { return 2; })
      .Defaults(true)
      .Method("pick", [](const Thing&, Thing&) { return 3; })
      .Method("pick", [](const Thing&, const Weighted&) { return 4; })
      .Method("list", [](const Thing&, std::vector<float> v) { return v; })
      .Method("watch", [](Thing& self) { return self.watcher(); })
      .Method("pause", [](const Thing&, int n) { return Yield(n, n); })
      .Method("fail", [](const Thing&) { return absl::AbortedError("no"); })
      .Method(
          "raw", +[](lua_State* state) { return lua_gettop(state); })
      .StaticMethod("twice", [](double value) { return 2 * value; })
      .StaticMethod("nothing", [] {})
      .StaticProperty("version", [] { return 3; })
      .Constant("LIMIT", 9);
}

// Its bases are not at its own address.
class Heavy : public Weighted, public Thing {
  AHU_FACTORY(Heavy, Weighted, Thing);
};
void Heavy::Bind(Class<Heavy>& /*c*/) {}

class Shared : public virtual Thing, public virtual Weighted {
  AHU_FACTORY(Shared, Thing, Weighted);
  int own_ = 5;
};
void Shared::Bind(Class<Shared>& c) {
  c.Field("own", &Shared::own_).Field("u16", &Thing::u16);
}

class Bag : public Thing {
  AHU_FACTORY(Bag, Thing);
};
void Bag::Bind(Class<Bag>& c) { c.Open(); }

class Holder : public Object {
  AHU_FACTORY(Holder, Object);
  Thing part_;
};
void Holder::Bind(Class<Holder>& c) {
  c.Destroyable().Field("part", &Holder::part_);
}

// It has only methods.
class Tally : public Object {
  AHU_FACTORY(Tally, Object);
  double total_ = 0;
};
void Tally::Bind(Class<Tally>& c) {
  c.Destroyable()
      .Method("peek", [](const Tally& self) { return self.total_; })
      .Method("poke", [](Tally& self, double value) { self.total_ = value; });
}

class Clock : public Object {
  AHU_SINGLETON(Clock, Object);
  double now_ = 0;
};
void Clock::Bind(Class<Clock>& c) {
  c.Field("f64", &Clock::now_)
      .Method("peek", [](const Clock& self) { return self.now_; })
      .Method("poke", [](Clock& self, double value) { self.now_ = value; });
}

// foreign(size): another library's userdata, with no metatable.
int Foreign(lua_State* state) {
  const auto size = static_cast<std::size_t>(luaL_checkinteger(state, 1));
  std::memset(lua_newuserdatauv(state, size, size % 3 == 0 ? 0 : 1), 1, size);
  return 1;
}

}  // namespace

absl::Status Register(Runtime& lua) {
  absl::Status status = lua.Register<Side, Sparse, Point, Heavy, Shared, Bag,
                                     Holder, Tally, Clock>();
  status.Update(lua.Set("foreign", Foreign));
  status.Update(lua.Set("constThing", [] { return Make<const Thing>(); }));
  status.Update(lua.Set("constBag", [] { return Make<const Bag>(); }));
  status.Update(lua.Set("f64Of", [](const Thing& t) { return t.f64; }));
  status.Update(lua.Set("half", [](float value) { return value / 2; }));
  status.Update(lua.Set("doomed", [](double value) { return value; }));
  return status;
}

}  // namespace ahu::probes
