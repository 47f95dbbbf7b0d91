// How a Runtime is set up:
//
//   ahu::Runtime tools({.generational = true, .max_memory = 256 << 20});
//   ahu::Runtime mods(ahu::RuntimeOptions::Sandbox());

#ifndef AHU_BINDING_OPTIONS_H_
#define AHU_BINDING_OPTIONS_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string_view>

#include "absl/status/status.h"

namespace ahu {

// Which of Lua's standard libraries scripts get.
enum class Libraries : std::uint8_t {
  kAll,
  // The base library, coroutine, math, string, table and utf8, and of os only
  // clock, date, difftime and time. There is no debug, io, package, require,
  // dofile, loadfile or string.dump. `load` takes only text, `collectgarbage`
  // cannot stop or retune the collector, and `warn` ignores control messages.
  // `print` still writes to standard output.
  kSandbox,
  // Not even the base library.
  kNone,
};

struct RuntimeOptions {
  // For scripts that are not trusted: Libraries::kSandbox, 64 MiB of memory, 50
  // million instructions per call, and a million elements per conversion.
  static RuntimeOptions Sandbox() {
    return {.libraries = Libraries::kSandbox,
            .max_memory = std::size_t{64} << 20U,
            .max_instructions = 50'000'000,
            .max_container_size = std::size_t{1} << 20U};
  }

  Libraries libraries = Libraries::kAll;

  // Whether Run and RunFile accept precompiled chunks. Lua does not verify
  // them, so a damaged one can crash the host.
  bool allow_binary_chunks = false;

  // Whether the collector runs in generational mode, not incremental.
  bool generational = false;

  // Whether Ahu's Lua library is published as the global `ahu`.
  bool publish_library = true;

  // The most bytes that Lua may allocate, or 0 for no limit. Memory that C++
  // objects hold is not counted. Scripts cannot use the last eighth (at most
  // 256 KiB) freely: it is kept for running the script that frees the rest.
  std::size_t max_memory = 0;

  // The most Lua instructions that one outermost call from C++ may run, nested
  // calls and coroutines included, or 0 for no limit. It counts instructions,
  // not time: a call of a C function is one, and finalizers are not counted.
  // Counting slows Lua code down, and takes the place of any debug hook.
  std::int64_t max_instructions = 0;

  // How deeply the containers in one converted value may nest.
  int max_container_depth = 32;

  // The most elements in one conversion. A string among them counts as one more
  // for each 32 bytes.
  std::size_t max_container_size = std::size_t{1} << 24U;

  // How deeply calls from C++ into Lua may nest.
  int max_call_depth = 100;

  // The most bytes of C stack between the outermost call from C++ into Lua and
  // a nested one.
  std::size_t max_native_stack = std::size_t{1} << 20U;

  // Receives the errors that have no caller to return to. If empty, they are
  // written to standard error.
  std::function<void(const absl::Status&)> error_handler = nullptr;

  // Called for each object that C++ still retains when the runtime closes, with
  // its reference count.
  std::function<void(std::string_view class_name, int count)> retained_handler =
      nullptr;

  // Edition 2 corrects a few behaviours that a program written for edition 1
  // may rely on; docs/editions.md lists them. New programs should use it.
  int edition = 1;
};

}  // namespace ahu

#endif  // AHU_BINDING_OPTIONS_H_
