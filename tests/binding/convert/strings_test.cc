// Strings of every character type and allocator, on each route.

#include <functional>
#include <map>
#include <memory_resource>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu {
namespace {

// Characters of one, two, three and four bytes.
template <class C>
const C* Sample() {
  if constexpr (std::is_same_v<C, char>) return "a\u00E9\u20AC\U0001F600";
  if constexpr (std::is_same_v<C, char8_t>) return u8"a\u00E9\u20AC\U0001F600";
  if constexpr (std::is_same_v<C, char16_t>) return u"a\u00E9\u20AC\U0001F600";
  if constexpr (std::is_same_v<C, char32_t>) return U"a\u00E9\u20AC\U0001F600";
  if constexpr (std::is_same_v<C, wchar_t>) return L"a\u00E9\u20AC\U0001F600";
}

class Label : public Object {
  AHU_FACTORY(Label, Object);

 public:
  virtual std::u16string Translate(const std::u16string& word) {
    AHU_OVERRIDE(std::u16string, "translate", word);
    return word;
  }

  std::wstring text;
  std::pmr::string pooled;
};

void Label::Bind(Class<Label>& c) {
  c.Field("text", &Label::text).Field("pooled", &Label::pooled);
  c.Method("translate", &Label::Translate);
  c.Constant("WIDE", Sample<wchar_t>());
  c.Constant("NARROW", Sample<char>());
  c.Constant("NO_TEXT", static_cast<const char*>(nullptr));
  c.Constant("NO_WIDE_TEXT", static_cast<wchar_t*>(nullptr));
}

class StringsTest : public testing::Test {
 protected:
  void SetUp() override {
    ASSERT_THAT(lua_.Set("sample", Sample<char>()), Succeeds());
    ASSERT_THAT(lua_.Register<Label>(), Succeeds());
  }

  Runtime lua_;
};

template <class S>
class EachStringTest : public StringsTest {};
using Strings = testing::Types<std::wstring, std::u8string, std::u16string,
                               std::pmr::u32string, std::pmr::string>;
TYPED_TEST_SUITE(EachStringTest, Strings);

TYPED_TEST(EachStringTest, IsALuaStringInUtf8BothWays) {
  using S = TypeParam;
  Runtime& lua = this->lua_;
  const S sample = Sample<typename S::value_type>();
  ASSERT_THAT(lua.Set("global", sample), Succeeds());
  ASSERT_THAT(lua.Set("echo", [](const S& text) { return text; }), Succeeds());
  ASSERT_THAT(lua.Set("map", std::map<S, S>{{sample, sample}}), Succeeds());
  EXPECT_THAT(lua.Run(R"(
    assert(global == sample and map[sample] == sample)
    assert(echo(sample) == sample and echo("") == "" and echo("a\0b") == "a\0b")
  )"),
              Succeeds());
  EXPECT_TRUE(lua.Get<S>("sample").value() == sample);
  EXPECT_TRUE(lua.Get<Table>("map").value().Get<S>(sample).value() == sample);
  EXPECT_THAT(lua.Run("echo({104, 105})"),
              Raises("string expected, got table"));
}

TYPED_TEST(EachStringTest, ViewsAndCStringsLastForTheCall) {
  using C = typename TypeParam::value_type;
  using View = std::basic_string_view<C>;
  Runtime& lua = this->lua_;
  ASSERT_THAT(lua.Set("view", [](View text) { return text; }), Succeeds());
  ASSERT_THAT(lua.Set("pointer", NativeFunction([](const C* text) {
                                   return text;
                                 }).Defaults(static_cast<const C*>(nullptr))),
              Succeeds());
  EXPECT_THAT(lua.Run(R"(
    assert(view(sample) == sample and view("") == "")
    assert(pointer(sample) == sample and pointer("") == "")
    assert(pointer() == nil and pointer(nil) == nil))"),
              Succeeds());
  EXPECT_THAT(lua.Run(R"(pointer("a\0"))"), Raises("a zero byte"));
}

TEST_F(StringsTest, FieldsAndConstantsAreStrings) {
  EXPECT_THAT(lua_.Run(R"(
    local label = Label.new()
    label.text, label.pooled = sample, "\xFF"
    assert(label.text == sample and label.pooled == "\xFF")
    assert(Label.WIDE == sample and Label.NARROW == sample)
    assert(Label.NO_TEXT == nil and Label.NO_WIDE_TEXT == nil))"),
              Succeeds());
}

TEST_F(StringsTest, CallbacksAndOverridesTakeAndGiveStrings) {
  const auto twice = lua_.Run<std::function<std::u32string(const wchar_t*)>>(
      "return function(text) return text .. text end");
  EXPECT_TRUE(twice.value()(L"\u20AC") == U"\u20AC\u20AC");
  const auto label = lua_.Run<Ptr<Label>>(R"(
    Label.extend("Loud", function(interface)
      function interface:translate(word) return word .. "!" end
    end)
    return Loud.new())");
  EXPECT_TRUE(label.value()->Translate(u"\U0001F600") == u"\U0001F600!");
}

TEST_F(StringsTest, DefaultIsACopyOfTheView) {
  std::u16string text = u"a text too long to be kept inside the string";
  NativeFunction echo([](std::optional<std::u16string_view> v) { return v; });
  echo.Defaults(std::u16string_view(text));
  text = std::u16string(100, u'x');
  ASSERT_THAT(lua_.Set("echo", echo), Succeeds());
  EXPECT_THAT(lua_.Run<std::string>("return echo():sub(1, 6)"),
              Gives("a text"));
}

TEST_F(StringsTest, ScriptCannotPassANullCString) {
  ASSERT_THAT(lua_.Set("open", [](const char*) {}), Succeeds());
  EXPECT_THAT(lua_.Run("open(nil)"), Raises("string expected, got nil"));
  EXPECT_THAT(lua_.Run("open()"), Raises("string expected, got no value"));
}

TEST_F(StringsTest, InvalidUtf8FromLuaIsAnErrorThatSaysWhere) {
  for (const std::string bad : {R"(\x80)", R"(\xC0\x80)", R"(\xE2\x82)",
                                R"(\u{D800})", R"(\u{110000})"}) {
    EXPECT_THAT(
        lua_.Run<std::vector<std::wstring>>("return {'', 'ab" + bad + "'}"),
        Raises("at [2]: invalid UTF-8 at byte 3"));
  }
  EXPECT_THAT(lua_.Run<std::u8string>(R"(return "\xFF")"),
              Raises("invalid UTF-8 at byte 1"));
}

TEST_F(StringsTest, InvalidTextFromCppIsAnErrorThatSaysWhere) {
  EXPECT_THAT(lua_.Set("x", std::u16string{u'a', 0xD800}),
              Raises("invalid UTF-16 at code unit 2"));
  EXPECT_THAT(lua_.Set("x", std::u16string{0xDC00, 0xD800}),
              Raises("invalid UTF-16 at code unit 1"));
  EXPECT_THAT(lua_.Set("x", std::u32string{0x110000}),
              Raises("invalid UTF-32 at code unit 1"));
  EXPECT_THAT(lua_.globals().Set(std::u8string{0xFF}, 1),
              Raises("invalid UTF-8 at byte 1"));
}

TEST_F(StringsTest, StdStringIsTheBestFit) {
  ASSERT_THAT(lua_.Set("f", [](const std::string&) { return 1; }), Succeeds());
  ASSERT_THAT(lua_.Set("f", [](const std::wstring&) { return 2; }), Succeeds());
  EXPECT_THAT(lua_.Run<int>("return f('a')"), Gives(1));
  using Either = std::variant<std::wstring, std::string>;
  EXPECT_EQ(lua_.Get<Either>("sample").value().index(), 1U);
}

}  // namespace
}  // namespace ahu
