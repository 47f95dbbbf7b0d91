// The engine of bench/game/battle.lua, bound with Ahu.

#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/ahu.h"
#include "ahu/bench/ahu/classes.h"
#include "ahu/bench/game/physics.h"

namespace ahu::bench {
namespace {

class Entity : public Object, public Physical {
  AHU_ABSTRACT(Entity, Object);

 public:
  virtual void Update(double dt) {
    AHU_OVERRIDE(void, "update", dt);
    Move(dt);
  }
  void Kill() {
    if (!alive) return;
    alive = false;
    on_death_.Fire();
  }
  double DistanceTo(const Entity& other) const {
    return (other.at - at).Length();
  }

 private:
  Event<> on_death_{this};
};
void Entity::Bind(Class<Entity>& c) {
  c.Field("id", &Entity::id)
      .Field("team", &Entity::team)
      .Field("health", &Entity::health)
      .Field("radius", &Entity::radius)
      .Field("alive", &Entity::alive)
      .Field("at", &Entity::at)
      .Field("speed", &Entity::speed)
      .Method("update", &Entity::Update)
      .Method("kill", &Entity::Kill)
      .Method("distanceTo", &Entity::DistanceTo)
      .Event("onDeath", &Entity::on_death_);
}

class Unit : public Entity {
  AHU_FACTORY(Unit, Entity);
  void Hit(double damage) {
    if (!alive) return;
    damage -= armor_;
    health -= damage;
    on_hit_.Fire(damage);
    if (health <= 0) Kill();
  }

  double armor_ = 2;
  Event<double> on_hit_{this};
};
void Unit::Bind(Class<Unit>& c) {
  c.Field("armor", &Unit::armor_)
      .Method("hit", &Unit::Hit)
      .Event("onHit", &Unit::on_hit_);
}

class Projectile : public Entity {
  AHU_FACTORY(Projectile, Entity);
  void Update(double dt) override {
    AHU_OVERRIDE(void, "update", dt);
    lifetime_ -= dt;
    if (lifetime_ <= 0) Kill();
    Move(dt);
  }

  double damage_ = 0;
  double lifetime_ = 2;
};
void Projectile::Bind(Class<Projectile>& c) {
  c.Field("damage", &Projectile::damage_)
      .Field("lifetime", &Projectile::lifetime_);
}

class Pickup : public Entity {
  AHU_FACTORY(Pickup, Entity);
  int value_ = 0;
};
void Pickup::Bind(Class<Pickup>& c) { c.Field("value", &Pickup::value_); }

class World : public Object {
  AHU_FACTORY(World, Object);

 public:
  explicit World(Runtime& lua) : lua_(lua) {}

 private:
  absl::Status Add(const Ptr<Entity>& entity) {
    const auto scale = lua_.Get<double>("settings.rules.healthScale");
    if (!scale.ok()) return scale.status();
    entity->id = ++last_id_;
    entity->health *= *scale;
    entities_.push_back(entity);
    return absl::OkStatus();
  }

  absl::Status Step(double dt) {
    const auto scale = lua_.Get<double>("settings.timeScale");
    if (!scale.ok()) return scale.status();
    const auto drag = lua_.Get<double>("settings.physics.drag");
    if (!drag.ok()) return drag.status();
    const auto arena = lua_.Get<double>("settings.arena.size");
    if (!arena.ok()) return arena.status();
    dt *= *scale;
    // What scripts add meanwhile waits for the next frame.
    for (std::size_t i = 0, count = entities_.size(); i < count; ++i) {
      Entity& entity = *entities_[i];
      if (!entity.alive) continue;
      entity.Update(dt);
      entity.Settle(1 - *drag * dt, *arena);
    }
    std::erase_if(entities_, [](const auto& entity) { return !entity->alive; });
    return absl::OkStatus();
  }

  Entity* FindEnemy(int team, int64_t start) const {
    return FindEnemyIn(entities_, team, start);
  }
  std::size_t Count() const { return entities_.size(); }
  Entity* Get(std::size_t position) const {
    return position - 1 < Count() ? entities_[position - 1].get() : nullptr;
  }

  Runtime& lua_;
  std::vector<Ptr<Entity>> entities_;
  int last_id_ = 0;
};
void World::Bind(Class<World>& c) {
  c.Method("add", &World::Add)
      .Method("step", &World::Step)
      .Method("findEnemy", &World::FindEnemy)
      .Method("count", &World::Count)
      .Method("get", &World::Get);
}

}  // namespace

absl::Status BindGame(Runtime& lua) {
  absl::Status status = lua.Register<Unit, Projectile, Pickup, World>();
  status.Update(lua.Set("newWorld", [&lua] { return Make<World>(lua); }));
  return status;
}

}  // namespace ahu::bench
