#include <iostream>
#include <string>

#include "ahu/ahu.h"

class Hero : public ahu::Object {
  AHU_FACTORY(Hero, ahu::Object);

 public:
  void Hit(int damage) { health -= damage; }
  int health = 100;
};

void Hero::Bind(ahu::Class<Hero>& c) {
  c.Method("hit", &Hero::Hit).Field("health", &Hero::health);
}

int main() {
  ahu::Runtime lua({.edition = 2});
  if (!lua.Register<Hero>().ok()) return 1;

  // Lua makes the hero, and C++ takes a share of it.
  auto hero = lua.Run<ahu::Ptr<Hero>>("h = Hero.new(); h:hit(30); return h");
  if (!hero.ok()) return 1;
  std::cout << "health: " << (*hero)->health << "\n";  // health: 70

  // ahu: instance member not found: helth (Hero; did you mean 'health'?)
  std::cout << lua.Run("h.helth = 100").message() << "\n";
}
