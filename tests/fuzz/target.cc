// The fuzz target: bytes encode a sequence of operations on bound classes.

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iostream>

#include "absl/status/status.h"
#include "ahu/tests/safety/misuse.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data,
                                      std::size_t size) {
  const absl::Status status = ahu::specimens::RunOperations(
      {reinterpret_cast<const char*>(data), size});
  if (!status.ok()) {
    std::cerr << status << '\n';
    std::abort();
  }
  return 0;
}
