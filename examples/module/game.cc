// A module of classes: `require "game"`.

#include <cstdio>

#include "ahu/addons/lua_module.h"

class Hero : public ahu::Object {
  AHU_FACTORY(Hero, ahu::Object);

 public:
  ~Hero() override { std::printf("a hero leaves with %d health\n", health); }
  void Hit(int damage) { health -= damage; }
  int health = 100;
};

void Hero::Bind(ahu::Class<Hero>& c) {
  c.Method("hit", &Hero::Hit).Field("health", &Hero::health);
}

AHU_LUA_MODULE(game, Hero)
