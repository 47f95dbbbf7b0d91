// The engine of bench/game/battle.lua, bound with sol2 and its checks, in the
// fastest way that we know:
//
//   Functions are sol::c_call, and each class repeats its base's members.
//   An entity lives inside its userdata, and C++ keeps the Lua value for it.
//   A script's update() is looked up once, when the entity is made.
//   A Vec2 has no finalizer.
//
// sol2 has no script subclasses, so game_classes.lua adds them, in two forms.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <sol/sol.hpp>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

#include "ahu/bench/binding.h"
#include "ahu/bench/game/physics.h"

#define CALLABLE(function) (&sol::c_call<decltype(function), function>)

using Handlers = std::vector<sol::main_protected_function>;

void Check(const sol::protected_function_result& result) {
  if (!result.valid()) throw result.get<sol::error>();
}

template <class... Args>
void Fire(const Handlers& handlers, Args... args) {
  for (std::size_t i = 0; i < handlers.size(); ++i) Check(handlers[i](args...));
}

struct Entity : Physical {
  Entity() = default;
  Entity(Entity&&) = default;
  virtual ~Entity() = default;
  virtual void Update(double dt) { Move(dt); }
  virtual Handlers& HandlersOf(std::string_view event) {
    if (event != "onDeath") throw std::invalid_argument("no such event");
    return on_death;
  }
  // These are roots, so they must go before the collector can take the entity.
  virtual void Release() {
    on_death.clear();
    script_update.reset();
    fields.reset();
    self.reset();
  }
  void Kill() {
    if (!alive) return;
    alive = false;
    Fire(on_death);
  }

  sol::main_reference self;
  sol::main_table fields;
  sol::main_protected_function script_update;
  Handlers on_death;
};

struct Unit : Entity {
  Handlers& HandlersOf(std::string_view event) override {
    return event == "onHit" ? on_hit : Entity::HandlersOf(event);
  }
  void Release() override {
    on_hit.clear();
    Entity::Release();
  }

  double armor = 2;
  Handlers on_hit;
};

struct Projectile : Entity {
  void Update(double dt) override {
    lifetime -= dt;
    if (lifetime <= 0) Kill();
    Move(dt);
  }

  double damage = 0;
  double lifetime = 2;
};

struct Pickup : Entity {
  int value = 0;
};

SOL_BASE_CLASSES(Unit, Entity);
SOL_BASE_CLASSES(Projectile, Entity);
SOL_BASE_CLASSES(Pickup, Entity);
SOL_DERIVED_CLASSES(Entity, Unit, Projectile, Pickup);

// A script's value is the userdata itself, or a table that wraps it.
template <class T>
T& Native(const sol::stack_object& value) {
  if (value.get_type() != sol::type::table) return value.as<T&>();
  return sol::stack_table(value.lua_state(), value.stack_index())
      .raw_get<T&>(1);
}

struct World {
  explicit World(sol::this_main_state state) : lua(state) {}

  void Add(sol::stack_object value) {
    Entity& entity = Native<Entity>(value);
    entity.id = ++last_id;
    entity.health *=
        lua.traverse_get<double>("settings", "rules", "healthScale");
    entity.self = sol::main_reference(value.lua_state(), value.stack_index());
    entities.push_back(&entity);
  }

  void Step(double dt) {
    dt *= lua.traverse_get<double>("settings", "timeScale");
    const auto drag = lua.traverse_get<double>("settings", "physics", "drag");
    const auto arena = lua.traverse_get<double>("settings", "arena", "size");
    for (std::size_t i = 0, count = entities.size(); i < count; ++i) {
      Entity& entity = *entities[i];
      if (!entity.alive) continue;
      if (entity.script_update.valid()) {
        Check(entity.script_update(entity.self, dt));
      } else {
        entity.Update(dt);
      }
      entity.Settle(1 - drag * dt, arena);
    }
    std::erase_if(entities, [](Entity* entity) {
      if (entity->alive) return false;
      entity->Release();
      return true;
    });
  }

  const sol::main_reference& FindEnemy(int team, int64_t start) const {
    const Entity* found = FindEnemyIn(entities, team, start);
    return found == nullptr ? nil : found->self;
  }
  std::size_t Count() const { return entities.size(); }
  const sol::main_reference& Get(std::size_t position) const {
    return entities.at(position - 1)->self;
  }

  sol::state_view lua;
  sol::main_reference nil;
  std::vector<Entity*> entities;
  int last_id = 0;
};

namespace ahu::bench {
namespace {

template <class T>
struct EntityMethods {
  static T New() { return T(); }
  static void Update(sol::stack_object self, double dt) {
    Native<T>(self).Update(dt);
  }
  static void Kill(sol::stack_object self) { Native<T>(self).Kill(); }
  static double DistanceTo(sol::stack_object self, sol::stack_object other) {
    return (Native<Entity>(other).at - Native<T>(self).at).Length();
  }
  static void On(sol::stack_object self, std::string_view event,
                 sol::main_protected_function handler) {
    Native<T>(self).HandlersOf(event).push_back(std::move(handler));
  }

  static void SetUpdate(T& self, sol::main_protected_function update) {
    self.script_update = std::move(update);
  }
  static const sol::main_table& FieldsOf(T& self, sol::this_state state) {
    if (!self.fields.valid()) self.fields = sol::main_table(state, sol::create);
    return self.fields;
  }
  static int Index(lua_State* state) {
    const sol::main_table& fields = sol::stack::get<T&>(state, 1).fields;
    if (!fields.valid()) return 0;
    fields.push(state);
    lua_pushvalue(state, 2);
    lua_gettable(state, -2);
    return 1;
  }
  static void NewIndex(T& self, sol::stack_object key,
                       sol::stack_object value) {
    if (self.fields.valid()) self.fields.raw_set(key, value);
  }
};

void Hit(sol::stack_object self, double damage) {
  Unit& unit = Native<Unit>(self);
  if (!unit.alive) return;
  damage -= unit.armor;
  unit.health -= damage;
  Fire(unit.on_hit, damage);
  if (unit.health <= 0) unit.Kill();
}

template <class T>
sol::usertype<T> BindEntity(sol::state& lua, const char* name) {
  using Methods = EntityMethods<T>;
  sol::usertype<T> type =
      lua.new_usertype<T>(name, "new", CALLABLE(&Methods::New));
  type["id"] = &Physical::id;
  type["team"] = &Physical::team;
  type["health"] = &Physical::health;
  type["radius"] = &Physical::radius;
  type["alive"] = &Physical::alive;
  type["at"] = &Physical::at;
  type["speed"] = &Physical::speed;
  type["update"] = CALLABLE(&Methods::Update);
  type["kill"] = CALLABLE(&Methods::Kill);
  type["distanceTo"] = CALLABLE(&Methods::DistanceTo);
  type["on"] = CALLABLE(&Methods::On);
  type["setUpdate"] = CALLABLE(&Methods::SetUpdate);
  type["fieldsOf"] = CALLABLE(&Methods::FieldsOf);
  type[sol::meta_function::index] = &Methods::Index;
  type[sol::meta_function::new_index] = &Methods::NewIndex;
  return type;
}

Vec2 NewVec2(double x, double y) { return {x, y}; }
World NewWorld(sol::this_main_state state) { return World(state); }

void BindVec2(sol::state& lua) {
  sol::usertype<Vec2> type =
      lua.new_usertype<Vec2>("Vec2", "new", CALLABLE(&NewVec2));
  type["x"] = &Vec2::x;
  type["y"] = &Vec2::y;
  type["length"] = CALLABLE(&Vec2::Length);
  type["normalized"] = CALLABLE(&Vec2::Normalized);
  type[sol::meta_function::addition] = CALLABLE(&Vec2::operator+);
  type[sol::meta_function::subtraction] = CALLABLE(&Vec2::operator-);
  type[sol::meta_function::multiplication] = CALLABLE(&Vec2::operator*);
  lua.registry()
      .get<sol::table>(sol::usertype_traits<Vec2>::metatable())
      .raw_set("__gc", sol::lua_nil);
}

}  // namespace

std::shared_ptr<lua_State> OpenBinding() {
  const auto lua = std::make_shared<sol::state>();
  luaL_openlibs(lua->lua_state());
  BindVec2(*lua);
  sol::usertype<Unit> unit = BindEntity<Unit>(*lua, "Unit");
  unit["armor"] = &Unit::armor;
  unit["hit"] = CALLABLE(&Hit);
  sol::usertype<Projectile> shot = BindEntity<Projectile>(*lua, "Projectile");
  shot["damage"] = &Projectile::damage;
  shot["lifetime"] = &Projectile::lifetime;
  BindEntity<Pickup>(*lua, "Pickup")["value"] = &Pickup::value;

  sol::usertype<World> world =
      lua->new_usertype<World>("World", sol::no_constructor);
  world["add"] = CALLABLE(&World::Add);
  world["step"] = CALLABLE(&World::Step);
  world["findEnemy"] = CALLABLE(&World::FindEnemy);
  world["count"] = CALLABLE(&World::Count);
  world["get"] = CALLABLE(&World::Get);
  (*lua)["newWorld"] = CALLABLE(&NewWorld);
  return {lua, lua->lua_state()};
}

}  // namespace ahu::bench
