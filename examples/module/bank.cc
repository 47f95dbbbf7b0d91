// A module that has a function too, and so writes its own luaopen_ function.

#include <cstdio>

#include "absl/status/status.h"
#include "ahu/addons/lua_module.h"

class Purse : public ahu::Object {
  AHU_FACTORY(Purse, ahu::Object);

 public:
  ~Purse() override { std::printf("a purse closes on %d coins\n", coins); }
  int coins = 0;
};

void Purse::Bind(ahu::Class<Purse>& c) { c.Field("coins", &Purse::coins); }

static absl::Status Fill(ahu::Runtime& lua, const ahu::Table& table) {
  absl::Status status = lua.Register<Purse>({.into = table});
  status.Update(table.Set("pay", [](Purse& to, int sum) { to.coins += sum; }));
  return status;
}

extern "C" int luaopen_bank(lua_State* state) {
  return ahu::OpenModule(state, Fill);
}
