// The classes of the Lua files in bench/, bound with sol2. The
// build compiles this file once for each form, with and without
// SOL_ALL_SAFETIES_ON:
//
//   pointers  Plain member and function pointers, as in sol2's tutorial.
//   c_call    sol::c_call, SOL_BASE_CLASSES and stack references.
//   repeated  c_call, with a base's members bound again on each subclass.

#include "ahu/bench/binding.h"

#include <cstdint>
#include <memory>
#include <sol/sol.hpp>
#include <string>
#include <unordered_map>
#include <utility>

#include "ahu/bench/shared_classes.h"

// sol2 compares qualified type names at run time. A namespace would slow it.

struct Body {
  virtual ~Body() = default;
  void Nudge(double distance) { x += distance; }
  double x = 0;
  double y = 0;
};

struct Mid1 : Body {
  double a = 0;
};

struct Mid2 : Mid1 {
  double b = 0;
};

struct Leaf : Mid2 {
  double c = 0;
};

struct Counter {
  void Add(int64_t amount) { sum += amount; }
  int64_t Total() const { return sum; }
  int64_t sum = 0;
};

struct Geometry {
  static double Square(double side) { return side * side; }
};

struct Clock {
  void Advance(int64_t amount) { ticks += amount; }
  int64_t Now() const { return ticks; }
  int64_t ticks = 0;
};

struct Unit {
  virtual ~Unit() = default;
  double GetSpeed() const { return speed; }
  void SetSpeed(double value) { speed = value; }
  float mass = 0;
  int score = 0;
  uint8_t level = 0;
  bool alive = false;
  double speed = 0;
};

struct Unit1 : Unit {};
struct Unit2 : Unit1 {};
struct Unit3 : Unit2 {};

template <int kSpeed>
struct Mover {
  void Update(double dt) { x += kSpeed * dt; }
  double x = 0;
};

#ifdef AHU_BENCH_SOL2_POINTERS

#define CALLABLE(function) (function)

// sol2's objects take no script fields, so the class stores them.
struct Actor {
  sol::object Get(const std::string& key) const {
    const auto found = fields.find(key);
    return found == fields.end() ? sol::lua_nil : found->second;
  }
  void Set(const std::string& key, sol::object value) {
    fields.insert_or_assign(key, std::move(value));
  }
  std::unordered_map<std::string, sol::object> fields;
  double x = 0;
};

#else

#define CALLABLE(function) (&sol::c_call<decltype(function), function>)

SOL_BASE_CLASSES(Mid1, Body);
SOL_BASE_CLASSES(Mid2, Body, Mid1);
SOL_BASE_CLASSES(Leaf, Body, Mid1, Mid2);
SOL_DERIVED_CLASSES(Body, Mid1, Mid2, Leaf);
SOL_DERIVED_CLASSES(Mid1, Mid2, Leaf);
SOL_DERIVED_CLASSES(Mid2, Leaf);
SOL_BASE_CLASSES(Unit3, Unit);
SOL_DERIVED_CLASSES(Unit, Unit3);

struct Actor {
  explicit Actor(sol::this_state state) : fields(state, sol::create) {}
  sol::object Get(sol::stack_object key) const {
    return fields.raw_get<sol::object>(key);
  }
  void Set(sol::stack_object key, sol::stack_object value) {
    fields.raw_set(key, value);
  }
  sol::table fields;
  double x = 0;
};

#endif

namespace ahu::bench {
namespace {

#ifdef AHU_BENCH_SOL2_POINTERS
using Table = sol::table;
#else
using Table = sol::stack_table;
#endif

double XOf(Body* body) { return body->x; }

// A c_call function can capture nothing, so the engine's objects are static.
const auto* const shared_body = new auto(std::make_shared<Body>());
Clock engine_clock;

const std::shared_ptr<Body>& SharedBody() { return *shared_body; }
void AdvanceClock(int64_t amount) { engine_clock.Advance(amount); }
int64_t ReadClock() { return engine_clock.Now(); }

int64_t SumCalls(const sol::function& function, int64_t count) {
  int64_t sum = 0;
  for (int64_t i = 1; i <= count; ++i) {
    const int64_t result = function(i);
    sum += result;
  }
  return sum;
}

double WeighBody(const Body& body) { return body.x; }

double SumSpeed(Table table, int64_t count) {
  double sum = 0;
  for (int64_t i = 0; i < count; ++i) sum += table.get<double>("speed");
  return sum;
}

template <typename T>
T Create() {
  return T();
}

template <typename T>
sol::usertype<T> BindClass(sol::state& lua, const char* name) {
#ifdef AHU_BENCH_SOL2_POINTERS
  return lua.new_usertype<T>(name, sol::constructors<T()>());
#else
  return lua.new_usertype<T>(name, "new", CALLABLE(&Create<T>));
#endif
}

template <typename T>
void BindBodyMembers(sol::usertype<T>& type) {
  type["x"] = &Body::x;
  type["y"] = &Body::y;
  type["nudge"] = CALLABLE(&Body::Nudge);
}

template <typename T, typename... Bases>
void BindSubclass(sol::state& lua, const char* name, const char* field_name,
                  double T::* field) {
  sol::usertype<T> type = BindClass<T>(lua, name);
  type[sol::base_classes] = sol::bases<Bases...>();
  type[field_name] = field;
#ifdef AHU_BENCH_SOL2_REPEATED
  BindBodyMembers(type);
#endif
}

void BindWorkloads(sol::state& lua) {
  sol::usertype<Body> body = BindClass<Body>(lua, "Body");
  BindBodyMembers(body);
  // sol2 searches the bases in this order, and the workloads use Body's
  // members.
  BindSubclass<Mid1, Body>(lua, "Mid1", "a", &Mid1::a);
  BindSubclass<Mid2, Body, Mid1>(lua, "Mid2", "b", &Mid2::b);
  BindSubclass<Leaf, Body, Mid1, Mid2>(lua, "Leaf", "c", &Leaf::c);

  sol::usertype<Counter> counter = BindClass<Counter>(lua, "Counter");
  counter["add"] = CALLABLE(&Counter::Add);
  counter["total"] = CALLABLE(&Counter::Total);

  (*shared_body)->x = 7;
  lua["x_of"] = CALLABLE(&XOf);
  lua["shared_body"] = CALLABLE(&SharedBody);
}

void BindExtraWorkloads(sol::state& lua) {
  lua["sum_calls"] = CALLABLE(&SumCalls);
  lua["greet"] = CALLABLE(&Greet);
  lua["sum_speed"] = CALLABLE(&SumSpeed);
  lua.new_usertype<Vec2>("Vec2", sol::constructors<Vec2(double, double)>(), "x",
                         &Vec2::x, "y", &Vec2::y, sol::meta_function::addition,
                         CALLABLE(&Vec2::operator+));
  lua.new_usertype<Geometry>("Geometry", "square", CALLABLE(&Geometry::Square));
  lua.create_named_table("Clock", "advance", CALLABLE(&AdvanceClock), "now",
                         CALLABLE(&ReadClock));

#ifdef AHU_BENCH_SOL2_POINTERS
  lua["weigh"] = sol::overload(&WeighInteger, &WeighString, &WeighBody);
  const sol::constructors<Actor()> actor_constructors;
#else
  lua["weigh"] = &sol::c_call<sol::wrap<decltype(&WeighInteger), &WeighInteger>,
                              sol::wrap<decltype(&WeighString), &WeighString>,
                              sol::wrap<decltype(&WeighBody), &WeighBody>>;
  const sol::constructors<Actor(sol::this_state)> actor_constructors;
#endif
  lua.new_usertype<Actor>("Actor", actor_constructors, "x", &Actor::x,
                          sol::meta_function::index, &Actor::Get,
                          sol::meta_function::new_index, &Actor::Set);
}

template <typename T>
void BindUnitMembers(sol::usertype<T>& type) {
  type["mass"] = &Unit::mass;
  type["score"] = &Unit::score;
  type["level"] = &Unit::level;
  type["alive"] = &Unit::alive;
  type["speed"] = sol::property(&Unit::GetSpeed, &Unit::SetSpeed);
}

template <int kSpeed>
void BindMover(sol::state& lua, const char* name) {
  sol::usertype<Mover<kSpeed>> mover = BindClass<Mover<kSpeed>>(lua, name);
  mover["x"] = &Mover<kSpeed>::x;
  mover["update"] = CALLABLE(&Mover<kSpeed>::Update);
}

void BindTwinRows(sol::state& lua) {
  sol::usertype<Unit> unit = BindClass<Unit>(lua, "Unit");
  BindUnitMembers(unit);
  // The classes between them have no members, so sol2 need not search them.
  sol::usertype<Unit3> unit3 = BindClass<Unit3>(lua, "Unit3");
  unit3[sol::base_classes] = sol::bases<Unit>();
#ifdef AHU_BENCH_SOL2_REPEATED
  BindUnitMembers(unit3);
#endif

  sol::usertype<Tally> tally = BindClass<Tally>(lua, "Tally");
  tally["sum"] = &Tally::sum;
  tally["add0"] = CALLABLE(&Tally::Add0);
  tally["add1"] = CALLABLE(&Tally::Add1);
  tally["add2"] = CALLABLE(&Tally::Add2);
  tally["add3"] = CALLABLE(&Tally::Add3);
  tally["peek0"] = CALLABLE(&Tally::Peek0);
  tally["peek1"] = CALLABLE(&Tally::Peek1);
  tally["peek2"] = CALLABLE(&Tally::Peek2);
  tally["peek3"] = CALLABLE(&Tally::Peek3);

  BindMover<1>(lua, "Walker");
  BindMover<2>(lua, "Runner");
  BindMover<3>(lua, "Rider");
  BindMover<4>(lua, "Flyer");
}

}  // namespace

std::shared_ptr<lua_State> OpenBinding() {
  const auto lua = std::make_shared<sol::state>();
  luaL_openlibs(lua->lua_state());
  BindWorkloads(*lua);
  BindExtraWorkloads(*lua);
  (*lua)["bind_twin_rows"] = [state = lua.get()] { BindTwinRows(*state); };
  return {lua, lua->lua_state()};
}

}  // namespace ahu::bench
