// Prints all that can be seen of some generated scripts. It is linked once with
// the VM path and once without.
//
// Usage: tracer FIRST_SEED LAST_SEED

#include <iostream>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/numbers.h"
#include "ahu/ahu.h"
#include "ahu/binding/state/runtime_state.h"
#include "ahu/tests/vm/probes.h"

namespace {

void PrintLines(lua_State* state, lua_Debug* event) {
  if (event->event == LUA_HOOKCOUNT) {
    lua_sethook(state, PrintLines, LUA_MASKLINE, 0);
  } else {
    std::cout << "line " << event->currentline << "\n";
  }
}

// printLinesAfter(count): only a hook in C can change the hook without a call.
int PrintLinesAfter(lua_State* state) {
  lua_sethook(state, PrintLines, LUA_MASKCOUNT,
              static_cast<int>(luaL_checkinteger(state, 1)));
  return 0;
}

absl::Status Trace(lua_State* state, int seed) {
  // Some seeds have a budget, whose hook leaves the VM path only the reading
  // of arguments.
  const ahu::RuntimeOptions options = {
      .max_instructions = seed % 5 == 0 ? 100'000'000 : 0,
      .error_handler = [state](const absl::Status& error) {
        ahu::Runtime(state)
            .Call("report", std::string(error.message()))
            .IgnoreError();
      }};
  const auto runtime =
      ahu::internal::RuntimeState::For(state, options, /*any_lua=*/true);
  if (!runtime.ok()) return runtime.status();
  ahu::Runtime lua(state);
  if (seed == 0) {
    std::cout << (lua.has_vm_path() ? "VM path\n" : "stock\n");
    return absl::OkStatus();
  }
  if (seed % 2 == 0) lua_gc(state, LUA_GCGEN, 0, 0);
  lua_register(state, "printLinesAfter", PrintLinesAfter);
  absl::Status status = ahu::probes::Register(lua);
  if (status.ok()) status = lua.RunFile("tests/vm/trace.lua");
  return status.ok() ? lua.Call("trace", seed) : status;
}

}  // namespace

int main(int argc, char** argv) {
  int first = 0;
  int last = 0;
  if (argc != 3 || !absl::SimpleAtoi(argv[1], &first) ||
      !absl::SimpleAtoi(argv[2], &last)) {
    std::cerr << "usage: tracer FIRST_SEED LAST_SEED (seed 0 names the path)\n";
    return 2;
  }
  for (int seed = first; seed <= last; ++seed) {
    lua_State* state = luaL_newstate();
    luaL_openlibs(state);
    const absl::Status status = Trace(state, seed);
    lua_close(state);
    if (!status.ok()) {
      std::cerr << "seed " << seed << ": " << status << "\n";
      return 1;
    }
  }
}
