// An entity's components, in storage that moves. The world keeps them packed in
// a vector, so spawning reallocates them all, and killing one entity moves the
// last into its place. Scripts keep components across both, through a Lookup.

#include <cstddef>
#include <iostream>
#include <optional>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "ahu/ahu.h"

// These three know nothing of Lua.

struct Vec2 {
  double x = 0;
  double y = 0;
};

struct Transform {
  void Move(double dx, double dy) {
    position = {position.x + dx, position.y + dy};
  }

  Vec2 position;
  std::vector<Vec2> waypoints;
};

template <class T>
class Pool {
 public:
  void Add(int entity) {
    slots_[entity] = components_.size();
    components_.emplace_back();
    entities_.push_back(entity);
  }

  void Remove(int entity) {
    const auto found = slots_.find(entity);
    if (found == slots_.end()) return;
    const std::size_t slot = found->second;
    std::swap(components_[slot], components_.back());
    std::swap(entities_[slot], entities_.back());
    slots_[entities_[slot]] = slot;
    slots_.erase(entity);
    components_.pop_back();
    entities_.pop_back();
  }

  // Valid until the next Add() or Remove().
  T* Find(int entity) {
    const auto found = slots_.find(entity);
    return found == slots_.end() ? nullptr : &components_[found->second];
  }

 private:
  std::vector<T> components_;
  std::vector<int> entities_;
  std::unordered_map<int, std::size_t> slots_;
};

AHU_VALUE(Vec2);
AHU_VALUE(Transform);

void ahu::Binding<Vec2>::Bind(ahu::Class<Vec2>& c) {
  c.Constructor<double, double>().Field("x", &Vec2::x).Field("y", &Vec2::y);
}

void ahu::Binding<Transform>::Bind(ahu::Class<Transform>& c) {
  c.Field("position", &Transform::position).Method("move", &Transform::Move);
  c.Field("waypoints", &Transform::waypoints);
}

class World : public ahu::Object {
  AHU_FACTORY(World, ahu::Object);

 public:
  int Spawn() {
    transforms_.Add(++last_entity_);
    return last_entity_;
  }
  void Kill(int entity) { transforms_.Remove(entity); }

  ahu::Lookup<Transform> TransformOf(int entity) {
    return ahu::Lookup<Transform>(
        [this, entity] { return transforms_.Find(entity); });
  }

  // A game would read the names of these from a file.
  std::optional<double> GetRule(const std::string& name) const {
    const auto found = rules_.find(name);
    if (found == rules_.end()) return std::nullopt;
    return found->second;
  }
  bool SetRule(const std::string& name, double value) {
    if (!rules_.contains(name)) return false;
    rules_[name] = value;
    return true;
  }

 private:
  Pool<Transform> transforms_;
  std::unordered_map<std::string, double> rules_ = {{"gravity", 10}};
  int last_entity_ = 0;
};

void World::Bind(ahu::Class<World>& c) {
  c.Method("spawn", &World::Spawn).Method("kill", &World::Kill);
  c.Method("transformOf", &World::TransformOf);
  c.DynamicProperties(&World::GetRule, &World::SetRule);
}

constexpr char kScript[] = R"lua(
local world = World()
local rat, hero = world:spawn(), world:spawn()
local t = world:transformOf(hero)
t.position.x = 1

for _ = 1, 1000 do world:spawn() end  -- Moves every component.
t:move(2, 5)
table.insert(t.waypoints, Vec2(0, 0))
t.waypoints[1].y = 9

world:kill(rat)
local same = world:transformOf(hero)
print("position", same.position.x, same.position.y)
print("waypoint", same.waypoints[1].x, same.waypoints[1].y)

world:kill(hero)
print("valid", ahu.isValid(t))
print(select(2, pcall(function() t.position.x = 2 end)):match("ahu: .*"))

world.gravity = world.gravity * 2
print("rules", world.gravity, ahu.has(world, "wind"))
)lua";

int main() {
  ahu::Runtime lua({.edition = 2});
  absl::Status status = lua.Register<Vec2, Transform, World>();
  if (status.ok()) status = lua.Run(kScript);
  if (!status.ok()) std::cerr << status << "\n";
  return status.ok() ? 0 : 1;
}
