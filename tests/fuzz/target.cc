// The fuzz target: bytes encode a sequence of operations on bound classes.

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iostream>

#include "absl/status/status.h"
#include "ahu/tests/safety/arena.h"
#include "ahu/tests/safety/misuse.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data,
                                      std::size_t size) {
  using ahu::specimens::Arena;
  // run.sh sets this when it searches, but not when it replays.
  static Arena* const kArena =
      std::getenv("AHU_FUZZ_ARENA") == nullptr ? nullptr : new Arena;
  const absl::Status status = ahu::specimens::RunOperations(
      {reinterpret_cast<const char*>(data), size}, kArena);
  if (!status.ok()) {
    std::cerr << status << '\n';
    std::abort();
  }
  return 0;
}
