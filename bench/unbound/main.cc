// Runs one of programs.lua, for callgrind to count. It links nothing but Lua.
// Usage, from the repository's root: vm_path|unedited_lua [PROGRAM]
// Without a program, it lists them.

#include <cstdlib>
#include <iostream>
#include <lua.hpp>
#include <memory>
#include <string_view>
#include <vector>

// Only the instructions under this function are counted.
extern "C" [[gnu::noinline]] int RunCountedProgram(lua_State* state) {
  constexpr int kOperations = 400;
  lua_pushinteger(state, kOperations);
  return lua_pcall(state, 1, 0, 0);
}

namespace {

// A state seeds its string hashes from its own address and the time, and the
// seed decides which keys of a table collide. One state's count therefore
// varies by several percent, so the count is a sum over this many.
constexpr int kStates = 200;

void ExitIfError(lua_State* state, int status) {
  if (status == LUA_OK) return;
  std::cerr << "bench: " << luaL_tolstring(state, -1, nullptr) << '\n';
  std::exit(EXIT_FAILURE);
}

// Pushes the program that has this name, or else returns false. An empty name
// prints them all.
bool PushProgram(lua_State* state, std::string_view name) {
  luaL_openlibs(state);
  ExitIfError(state, luaL_dofile(state, "bench/unbound/programs.lua"));
  for (int i = 1; lua_rawgeti(state, -1, i) == LUA_TTABLE; ++i) {
    lua_getfield(state, -1, "name");
    if (name == lua_tostring(state, -1)) {
      lua_getfield(state, -2, "run");
      return true;
    }
    if (name.empty()) std::cout << lua_tostring(state, -1) << '\n';
    lua_pop(state, 2);
  }
  return false;
}

}  // namespace

int main(int argc, char** argv) {
  const std::string_view name = argc > 1 ? argv[1] : "";
  // They all stay open, so that no two have the same address.
  std::vector<std::unique_ptr<lua_State, decltype(&lua_close)>> states;
  for (int i = 0; i < kStates; ++i) {
    lua_State* state = states.emplace_back(luaL_newstate(), &lua_close).get();
    if (!PushProgram(state, name)) {
      if (name.empty()) return EXIT_SUCCESS;
      std::cerr << "bench: there is no program " << name << '\n';
      return EXIT_FAILURE;
    }
    ExitIfError(state, RunCountedProgram(state));
  }
}
