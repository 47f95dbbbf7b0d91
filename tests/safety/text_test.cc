// Text from outside: scripts as people save them, and the keys, names and error
// values that end up in messages.

#include <cstddef>
#include <fstream>
#include <ostream>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "ahu/tests/safety/specimens.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::specimens {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

std::string Save(const std::string& name, const std::string& bytes) {
  std::string path = ::testing::TempDir() + name;
  std::ofstream(path, std::ios::binary) << bytes;
  return path;
}

std::string WithLineEnds(const std::string& text, const char* end) {
  return absl::StrReplaceAll(text, {{"\n", end}});
}

// `text` has no characters beyond U+07FF.
std::string AsUtf16(const std::string& text, bool big_endian) {
  std::string bytes;
  for (std::size_t i = 0; i < text.size(); ++i) {
    unsigned unit = static_cast<unsigned char>(text[i]);
    if (unit >= 0x80) unit = (unit & 0x1FU) << 6U | (text[++i] & 0x3FU);
    bytes += static_cast<char>(big_endian ? unit >> 8U : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8U);
  }
  return bytes;
}

struct Form {
  const char* name;
  std::string (*save)(const std::string& text);
};

void PrintTo(const Form& form, std::ostream* out) { *out << form.name; }

// Each script below starts with an empty line, for a shebang to go on.
using Text = const std::string&;
constexpr Form kForms[] = {
    {"Clean", [](Text text) { return text; }},
    {"ByteOrderMark", [](Text text) { return "\xEF\xBB\xBF" + text; }},
    {"Crlf", [](Text text) { return WithLineEnds(text, "\r\n"); }},
    {"Cr", [](Text text) { return WithLineEnds(text, "\r"); }},
    {"Shebang", [](Text text) { return "#!/usr/bin/env lua" + text; }},
    {"NoFinalNewline",
     [](Text text) { return text.substr(0, text.size() - 1); }},
    {"MarkShebangAndCr",
     [](Text text) { return "\xEF\xBB\xBF#!lua" + WithLineEnds(text, "\r"); }},
    {"Utf16AsWindowsSavesIt",
     [](Text text) {
       return "\xFF\xFE" + AsUtf16(WithLineEnds(text, "\r\n"), false);
     }},
    {"Utf16BigEndian",
     [](Text text) { return "\xFE\xFF" + AsUtf16(text, true); }},
    {"Utf16WithNoMark", [](Text text) { return AsUtf16(text, false); }},
};

class SavedScriptTest : public ::testing::TestWithParam<Form> {
 protected:
  // The results of Run() and RunFile(), which both know it as "héros 勇.lua".
  std::vector<absl::StatusOr<std::string>> RunBothWays(
      const std::string& text) {
    constexpr char kName[] = "héros 勇.lua";
    const std::string bytes = GetParam().save(text);
    return {lua_.Run<std::string>(bytes, kName),
            lua_.RunFile<std::string>(Save(kName, bytes))};
  }

  Runtime lua_;
};

TEST_P(SavedScriptTest, GivesTheSameResult) {
  for (const auto& result : RunBothWays("\nreturn [[é\n\nb]] -- comment\n")) {
    EXPECT_THAT(result, Gives("é\n\nb"));
  }
}

TEST_P(SavedScriptTest, ErrorsHaveTheRightLine) {
  for (const auto& result : RunBothWays("\n-- é\n\nahu.has(1)\n")) {
    EXPECT_THAT(result, Raises("héros 勇.lua:4: ahu: bad argument #1"));
  }
  for (const auto& result : RunBothWays("\n--[[\n\n]]\nlocal = 1\n")) {
    EXPECT_THAT(result, Raises("héros 勇.lua:5: <name> expected"));
  }
}

INSTANTIATE_TEST_SUITE_P(Forms, SavedScriptTest, ::testing::ValuesIn(kForms),
                         ::testing::PrintToStringParamName());

TEST(ScriptFileTest, AnEmptyScriptDoesNothing) {
  Runtime lua;
  for (const char* bytes : {"", "\xEF\xBB\xBF", "#!lua", "\xFF\xFE"}) {
    EXPECT_THAT(lua.Run(bytes), Succeeds());
    EXPECT_THAT(lua.RunFile(Save("empty.lua", bytes)), Succeeds());
  }
}

TEST(ScriptFileTest, MalformedUtf16IsRefusedByName) {
  Runtime lua;
  const std::string bytes = "\xFF\xFE" + AsUtf16("\nreturn 1", false) + "x";
  const auto refused = Raises("cut.lua:2: ahu: malformed UTF-16");
  EXPECT_THAT(lua.Run(bytes, "cut.lua"), refused);
  EXPECT_THAT(lua.RunFile(Save("cut.lua", bytes)), refused);
}

TEST(ScriptFileTest, WhatCannotBeReadIsNamedWithTheCause) {
  Runtime lua;
  const std::string file = Save("plain.lua", "return 1");
  EXPECT_THAT(lua.RunFile(::testing::TempDir()), Raises("it is a directory"));
  EXPECT_THAT(lua.RunFile(file + "x"), Raises("plain.luax': no such file"));
  EXPECT_THAT(lua.RunFile(file + "/x"), Raises("Not a directory"));
  EXPECT_THAT(lua.RunFile(""), Raises("the path is empty"));
  EXPECT_THAT(lua.RunFile(file + '\0' + ".txt"), Raises("a zero byte"));
  EXPECT_THAT(lua.RunFile<int>(file), Gives(1));
}

class MessageTest : public ::testing::Test {
 protected:
  void SetUp() override { ASSERT_THAT(Register(lua_), Succeeds()); }

  // Every message that the text might appear in.
  std::vector<absl::Status> MessagesWith(const std::string& text) {
    EXPECT_THAT(lua_.Set("text", text), Succeeds());
    std::vector<absl::Status> errors;
    for (const char* script : {
             "return Node()[text]",
             "return Part()[text]",
             "Node()[text] = 1",
             "return Node[text]",
             "Node[text] = 1",
             "return Blend[text]",
             "return Node.spawned[text]",
             "Node.spawned[text] = 1",
             "getmetatable(Node())[text] = 1",
             "return Node.getInterfaceTable()[text]",
             "Node.getInterfaceTable()['__' .. text] = 1",
             "Node():on(text, print)",
             "Node.extend(text, print)",
             "Tools.counts({ [text] = true })",
             "Tools.strings({ [text] = 'x' })",
             "Tools.fail(text)",
             "error(text)",
             "error({ [text] = text })",
             R"(local function describe() return text end
                error(setmetatable({}, { __tostring = describe })))",
             "Tools.any(1, function() error(text) end)",
             "Tools.resume(coroutine.create(error), text)",
         }) {
      errors.push_back(lua_.Run(script));
    }
    errors.push_back(lua_.Call(text));
    errors.push_back(lua_.Get<int>(text).status());
    errors.push_back(lua_.CallMethod(Make<Node>(), text));
    errors.push_back(lua_.RunFile(text));
    return errors;
  }

  Runtime lua_;
};

TEST_F(MessageTest, PercentSignsAreNotAFormat) {
  EXPECT_THAT(MessagesWith("%s%n%d%"), ::testing::Each(Raises("%s%n%d%")));
}

TEST_F(MessageTest, ZeroBytesAndEscapeCodesAreSpelledOut) {
  for (const absl::Status& error : MessagesWith({"a\0b\x1B[m\xFF", 7})) {
    EXPECT_THAT(error, Raises("a\\x00b\\x1B[m\\xFF"));
    EXPECT_EQ(error.message().find_first_of({"\0\x1B\xFF", 3}),
              std::string::npos)
        << error;
  }
}

TEST_F(MessageTest, AMegabyteIsCutShort) {
  for (const absl::Status& error : MessagesWith(std::string(1 << 20, 'k'))) {
    EXPECT_THAT(error, Raises("kkkkkkkk"));
    EXPECT_LT(error.message().size(), 9000U) << error.message().substr(0, 200);
  }
}

TEST_F(MessageTest, ValuesKeepTheirBytes) {
  const std::string text =
      std::string("%s\0\xFF", 4) + std::string(1 << 20, 'k');
  ASSERT_THAT(lua_.Set("text", text), Succeeds());
  const auto back = lua_.Run<std::string>(R"(
      local prop = Prop.new()
      prop[text] = Node.new(text).name
      return (next(Tools.counts({ [prop[text]] = 1 }))))");
  ASSERT_THAT(back, Succeeds());
  EXPECT_TRUE(*back == text);
}

TEST_F(MessageTest, AZeroByteDoesNotEndANameOrACString) {
  EXPECT_THAT(lua_.Run(R"(return Node()["name\0"])"),
              Raises("not found: name\\x00 (Node; did you mean 'name'?)"));
  EXPECT_THAT(lua_.Run(R"(greet("a\0b"))"),
              Raises("a C string cannot contain a zero byte"));
}

TEST_F(MessageTest, ErrorValuesThatAreNotStringsAreDescribed) {
  EXPECT_THAT(lua_.Run("error({})"), Raises("error object is a table: {}"));
  EXPECT_THAT(lua_.Run("error()"), Raises("error object is nil"));
  EXPECT_THAT(lua_.Run("error({ code = 3, message = 'jammed' })"),
              Raises("jammed (error object: {code = 3})"));
  EXPECT_THAT(lua_.Run("error(Vec2())"), Raises("a Vec2"));
  EXPECT_THAT(lua_.Run("local n = Node() n:destroy() error(n)"),
              Raises("destroyed Node"));
  EXPECT_THAT(std::string(lua_.Run("\nerror({})", "mod").message()),
              AllOf(HasSubstr("mod:2:"), Not(HasSubstr("table: 0x"))));
}

}  // namespace
}  // namespace ahu::specimens
