// Replays the checked-in corpus through the fuzz target, which aborts on a
// finding.

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <iterator>
#include <vector>

#include "gtest/gtest.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data,
                                      std::size_t size);

namespace {

TEST(CorpusTest, NoInputBreaksAnything) {
  int replayed = 0;
  for (const auto& entry :
       std::filesystem::directory_iterator("tests/fuzz/corpus")) {
    std::cerr << entry.path() << '\n';
    std::ifstream file(entry.path(), std::ios::binary);
    const std::vector<std::uint8_t> bytes(std::istreambuf_iterator<char>(file),
                                          {});
    ASSERT_FALSE(bytes.empty());
    LLVMFuzzerTestOneInput(bytes.data(), bytes.size());
    ++replayed;
  }
  EXPECT_GT(replayed, 0);
}

}  // namespace
