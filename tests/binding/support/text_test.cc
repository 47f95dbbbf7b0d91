#include "ahu/binding/support/text.h"

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::internal {
namespace {

using ::testing::AllOf;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

std::string Repeat(std::string_view text, std::size_t count) {
  std::string result;
  while (count-- > 0) result += text;
  return result;
}

TEST(BriefTest, OrdinaryTextIsUnchanged) {
  EXPECT_EQ(Brief(""), "");
  EXPECT_EQ(Brief("%s é 日本 🗿 a\\b"), "%s é 日本 🗿 a\\b");
  EXPECT_EQ(Brief(Repeat("x", 60)), Repeat("x", 60));
}

TEST(BriefTest, ControlCharactersAreEscaped) {
  EXPECT_EQ(Brief(std::string_view("a\0\n\t\r\x1B\x7F", 7)),
            R"(a\x00\n\t\r\x1B\x7F)");
  EXPECT_EQ(Brief("\xC2\x9B\xE2\x80\xAE\xE2\x80\xAC"),
            R"(\u{9B}\u{202E}\u{202C})");
}

TEST(BriefTest, InvalidUtf8IsEscaped) {
  EXPECT_EQ(Brief("\xFF\x80"), R"(\xFF\x80)");
  EXPECT_EQ(Brief("\xC0\x80"), R"(\xC0\x80)");                  // Overlong.
  EXPECT_EQ(Brief("\xED\xA0\x80"), R"(\xED\xA0\x80)");          // Surrogate.
  EXPECT_EQ(Brief("\xF4\x90\x80\x80"), R"(\xF4\x90\x80\x80)");  // Too large.
  EXPECT_EQ(Brief("\xE6x\xE6\x97"), R"(\xE6x\xE6\x97)");        // Cut short.
}

TEST(BriefTest, LongTextIsCutBetweenCharacters) {
  EXPECT_EQ(Brief(Repeat("x", 1000000)),
            Repeat("x", 60) + "... (1000000 bytes)");
  EXPECT_EQ(Brief("x" + Repeat("日", 20)),
            "x" + Repeat("日", 19) + "... (61 bytes)");
  EXPECT_EQ(Brief(std::string(20, '\0')),
            Repeat("\\x00", 15) + "... (20 bytes)");
}

TEST(BriefMessageTest, KeepsNewlinesAndTabs) {
  EXPECT_EQ(BriefMessage("a\n\tb\x1B"), "a\n\tb\\x1B");
  EXPECT_EQ(BriefMessage(Repeat("x", 4096)), Repeat("x", 4096));
}

TEST(BriefMessageTest, LongMessageKeepsHeadAndTailWithinTheCap) {
  for (const std::string_view filler : {"x", "日", "🗿", "\x01", "\x80"}) {
    for (const std::size_t count : {4097U, 1000000U}) {
      const std::string brief =
          BriefMessage("head" + Repeat(filler, count) + "tail!");
      EXPECT_THAT(brief, AllOf(StartsWith("head"), HasSubstr("bytes omitted"),
                               EndsWith("tail!")));
      EXPECT_LE(brief.size(), kMaxBriefMessage);
      EXPECT_EQ(BriefMessage(brief), brief);
    }
  }
}

TEST(BriefMessageTest, CutSplitsNoCharacter) {
  EXPECT_THAT(BriefMessage("x" + Repeat("🗿", 5000) + "x"),
              Not(HasSubstr("\\x")));
}

TEST(BriefMessageTest, CountsTheBytesItOmits) {
  EXPECT_EQ(
      BriefMessage(Repeat("x", 5000)),
      Repeat("x", 2532) + " ... (968 bytes omitted) ... " + Repeat("x", 1500));
}

TEST(ClosestNameTest, FindsLikelyMisspellings) {
  const std::vector<std::string> names = {"name", "find", "x", "setPosition"};
  EXPECT_EQ(ClosestName("nmae", names), "name");
  EXPECT_EQ(ClosestName("fnid", names), "find");
  EXPECT_EQ(ClosestName("nam", names), "name");
  EXPECT_EQ(ClosestName("finds", names), "find");
  EXPECT_EQ(ClosestName("X", names), "x");
  EXPECT_EQ(ClosestName("set_postoin", names), "setPosition");
}

TEST(ClosestNameTest, SuggestsNothingFarFetched) {
  const std::vector<std::string> names = {"name", "x", Repeat("n", 1000000)};
  EXPECT_EQ(ClosestName("z", names), "");
  EXPECT_EQ(ClosestName("", names), "");
  EXPECT_EQ(ClosestName("node", names), "");
  EXPECT_EQ(ClosestName(Repeat("n", 64), names), "");
  EXPECT_EQ(ClosestName(Repeat("n", 999999), names), "");
  EXPECT_EQ(ClosestName("name", {}), "");
}

TEST(ClosestNameTest, OrderOfNamesDoesNotMatter) {
  EXPECT_EQ(ClosestName("cat", {"hat", "bat"}), "bat");
  EXPECT_EQ(ClosestName("cat", {"bat", "hat"}), "bat");
  EXPECT_EQ(ClosestName("rotate", {"dotage", "rotates"}), "rotates");
  EXPECT_EQ(ClosestName("rotate", {"rotates", "dotage"}), "rotates");
}

}  // namespace
}  // namespace ahu::internal
