// The part of the game's engine that knows nothing of scripts. plain_engine.lua
// does the same arithmetic, in the same order.

#ifndef AHU_BENCH_GAME_PHYSICS_H_
#define AHU_BENCH_GAME_PHYSICS_H_

#include <cstddef>
#include <cstdint>

#include "ahu/bench/shared_classes.h"

struct Physical {
  void Move(double dt) { at = at + speed * dt; }
  // Slows down, and turns back at the walls of a square arena.
  void Settle(double damping, double arena) {
    speed = speed * damping;
    if ((at.x < 0 && speed.x < 0) || (at.x > arena && speed.x > 0)) {
      speed.x = -speed.x;
    }
    if ((at.y < 0 && speed.y < 0) || (at.y > arena && speed.y > 0)) {
      speed.y = -speed.y;
    }
  }

  int id = 0;
  int team = 0;  // 0 for what cannot be attacked.
  double health = 100;
  double radius = 1;
  bool alive = true;
  Vec2 at;
  Vec2 speed;
};

// The first living enemy of `team` among a few `entities` from `start` on.
template <class Entities>
auto FindEnemyIn(const Entities& entities, int team, int64_t start)
    -> decltype(&*entities[0]) {
  constexpr std::size_t kTries = 16;
  for (std::size_t i = 0; i < kTries && !entities.empty(); ++i) {
    auto& entity =
        *entities[(static_cast<std::size_t>(start) + i) % entities.size()];
    if (entity.alive && entity.team != 0 && entity.team != team) return &entity;
  }
  return nullptr;
}

#endif  // AHU_BENCH_GAME_PHYSICS_H_
