#include "ahu/binding/support/script_source.h"

#include <unistd.h>

#include <cstddef>
#include <filesystem>
#include <fstream>
#include <ios>
#include <string>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/tests/refs/plain_lua.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::internal {
namespace {

using ::testing::EndsWith;
using ::testing::HasSubstr;

std::string Decode(std::string_view bytes) {
  const absl::StatusOr<std::string> text = DecodeScript(bytes, "a.lua");
  return text.ok() ? *text : std::string(text.status().message());
}

std::string DecodeAndRun(std::string_view bytes) {
  return Evaluate(NewPlainLua().get(), Decode(bytes));
}

template <typename Unit>
std::string Encode(std::basic_string_view<Unit> text, bool big_endian) {
  std::string bytes;
  for (const std::size_t unit : text) {
    for (std::size_t i = 0; i < sizeof(Unit); ++i) {
      const std::size_t byte = big_endian ? sizeof(Unit) - 1 - i : i;
      bytes += static_cast<char>((unit >> (8 * byte)) & 0xFFU);
    }
  }
  return bytes;
}

std::string WriteFile(const std::string& name, std::string_view bytes) {
  std::string path = ::testing::TempDir() + name;
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

TEST(DecodeScriptTest, EveryWayOfSavingKeepsTextAndLineNumbers) {
  for (const std::string mark : {"", "\xEF\xBB\xBF"}) {
    for (const char* first : {"-- a", "#!/usr/bin/env lua"}) {
      for (const char* end : {"\n", "\r\n", "\r"}) {
        const std::string script = mark + first + end + end + "s = [[a" + end +
                                   "b]]" + end + "error(s)";
        EXPECT_EQ(DecodeAndRun(script), "error: test:5: a\nb");
      }
    }
  }
}

TEST(DecodeScriptTest, EmptyScriptsStayEmpty) {
  EXPECT_EQ(Decode(""), "");
  EXPECT_EQ(Decode("\xEF\xBB\xBF"), "");
  EXPECT_EQ(Decode("\xFF\xFE"), "");
  EXPECT_EQ(Decode("#!lua"), "");
}

TEST(DecodeScriptTest, EightBitTextIsNotChecked) {
  const std::string_view script("s = '\xE9\0'", 8);
  EXPECT_EQ(Decode(script), script);
}

TEST(DecodeScriptTest, Utf16AndUtf32AreReadWithOrWithoutAMark) {
  constexpr std::u16string_view kUtf16 = u"\uFEFF#!lua\r\ns = 'é日🗿'";
  constexpr std::u32string_view kUtf32 = U"\uFEFF#!lua\r\ns = 'é日🗿'";
  for (const bool big_endian : {false, true}) {
    for (const std::size_t skip : {0U, 1U}) {
      EXPECT_EQ(Decode(Encode(kUtf16.substr(skip), big_endian)),
                "\ns = 'é日🗿'");
      EXPECT_EQ(Decode(Encode(kUtf32.substr(skip), big_endian)),
                "\ns = 'é日🗿'");
    }
  }
}

TEST(DecodeScriptTest, MalformedWideTextIsRefusedByEncodingAndLine) {
  EXPECT_EQ(Decode(Encode<char16_t>(u"a\r\nb", false) + "c"),
            "a.lua:2: ahu: malformed UTF-16LE text (save the script as UTF-8)");
  EXPECT_THAT(Decode(Encode<char16_t>(u"a\xD800z", true)),
              HasSubstr("malformed UTF-16BE"));
  EXPECT_THAT(Decode(Encode<char16_t>(u"a\xDC00\xDC00", true)),
              HasSubstr("malformed UTF-16BE"));
  EXPECT_THAT(Decode(Encode<char32_t>(U"a\x110000", false)),
              HasSubstr("malformed UTF-32LE"));
}

TEST(DecodeScriptTest, BinaryChunksPassUntouched) {
  const std::string chunk = Evaluate(
      NewPlainLua().get(), "return string.dump(function() return 7 end)");
  ASSERT_THAT(chunk, HasSubstr("\r\n"));
  EXPECT_EQ(Decode(chunk), chunk);
  EXPECT_EQ(DecodeAndRun("#!/usr/bin/env lua\n" + chunk), "7");
}

TEST(ReadScriptFileTest, ReturnsRawBytesFromANonAsciiPath) {
  for (const std::size_t size : {0U, 4096U, 10000U}) {
    std::string bytes = "\r\n\x1A";
    bytes.resize(size);
    EXPECT_EQ(ReadScriptFile(WriteFile("é日本.lua", bytes)).value_or("failed"),
              bytes);
  }
}

TEST(ReadScriptFileTest, MissingFileIsNamedAsSuch) {
  EXPECT_EQ(ReadScriptFile("no/%s.lua").status(),
            absl::NotFoundError("ahu: cannot read 'no/%s.lua': no such file"));
}

TEST(ReadScriptFileTest, DirectoryIsNamedAsSuch) {
  EXPECT_EQ(
      ReadScriptFile(".").status(),
      absl::FailedPreconditionError("ahu: cannot read '.': it is a directory"));
}

TEST(ReadScriptFileTest, ImpossiblePathsAreRefused) {
  const std::string path = WriteFile("real.lua", "") + '\0' + ".txt";
  EXPECT_THAT(ReadScriptFile(path).status().ToString(),
              EndsWith("real.lua\\x00.txt': the path contains a zero byte"));
  EXPECT_THAT(ReadScriptFile("").status().ToString(),
              EndsWith("the path is empty"));
}

TEST(ReadScriptFileTest, OtherFailuresGiveTheSystemsReason) {
  EXPECT_THAT(ReadScriptFile(WriteFile("plain", "") + "/a").status().ToString(),
              EndsWith("Not a directory"));
}

TEST(ReadScriptFileTest, UnreadableFileIsNamedAsSuch) {
  const std::string path = WriteFile("secret.lua", "");
  std::filesystem::permissions(path, std::filesystem::perms::none);
  if (access(path.c_str(), R_OK) == 0) GTEST_SKIP() << "This user reads all.";
  EXPECT_EQ(ReadScriptFile(path).status(),
            absl::PermissionDeniedError("ahu: cannot read '" + path +
                                        "': permission denied"));
}

TEST(ReadScriptFileTest, OversizedFileIsRefused) {
  const std::string path = WriteFile("huge.lua", "");
  std::filesystem::resize_file(path, (256U << 20U) + 1);
  EXPECT_THAT(ReadScriptFile(path).status().ToString(),
              EndsWith("it is larger than 256 MiB"));
  std::filesystem::remove(path);
}

}  // namespace
}  // namespace ahu::internal
