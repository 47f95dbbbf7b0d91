// The mistakes in a signature that edition 2 reports when it is bound.

#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace {

enum class Letter : std::uint8_t { kW, kS };
enum class Button : std::uint8_t { kX, kY };
enum class Wheel : std::uint8_t { kUp = 10 };
struct Offset {
  int x = 0;
};

}  // namespace

AHU_ENUM(Letter);
AHU_ENUM(Button);
AHU_ENUM(Wheel);
AHU_VALUE(Offset);

void ahu::Binding<Letter>::Bind(Enum<Letter>& e) {
  e.Value("W", Letter::kW).Value("S", Letter::kS);
}
void ahu::Binding<Button>::Bind(Enum<Button>& e) {
  e.Value("X", Button::kX).Value("Y", Button::kY);
}
void ahu::Binding<Wheel>::Bind(Enum<Wheel>& e) { e.Value("UP", Wheel::kUp); }
void ahu::Binding<Offset>::Bind(Class<Offset>& c) {
  c.Method("plus", [](const Offset& a, Offset b) {
     return a.x + b.x;
   }).Defaults(Offset{2});
}

namespace ahu {
namespace {

class Input : public Object {
  AHU_FACTORY(Input, Object);
};

void Input::Bind(Class<Input>& c) {
  c.Method("press", [](Input&, Letter) {});
  c.Method("press", [](Input&, Button) {});
}

class Timer : public Object {
  AHU_FACTORY(Timer, Object);
};

void Timer::Bind(Class<Timer>& c) {
  c.Method("start", [](Timer&, int, double) {}).Defaults("soon");
}

class SignatureChecksTest : public testing::Test {
 protected:
  template <class Param, class V>
  absl::Status SetWithDefault(V value) {
    return lua_.Set("f" + std::to_string(++functions_),
                    NativeFunction([](Param) {}).Defaults(value));
  }
  template <class A, class B>
  absl::Status SetOverloads() {
    const std::string name = "f" + std::to_string(++functions_);
    EXPECT_THAT(lua_.Set(name, [](A) { return 1; }), Succeeds());
    return lua_.Set(name, [](B) { return 2; });
  }

  Runtime lua_{{.edition = 2}};
  int functions_ = 0;
};

TEST_F(SignatureChecksTest, DefaultThatDoesNotFitIsAnErrorAtOnce) {
  EXPECT_THAT(SetWithDefault<int>("one"),
              Raises("bad default for parameter #1 of 'f1' (integer expected"));
  EXPECT_THAT(SetWithDefault<int>(1.5), Raises("integer expected, got 1.5"));
  EXPECT_THAT(SetWithDefault<std::uint8_t>(300), Raises("out of the range"));
  EXPECT_THAT(SetWithDefault<std::string>(static_cast<const char*>(nullptr)),
              Raises("string expected, got nil"));
  EXPECT_THAT(SetWithDefault<std::vector<int>>(true), Raises("table expected"));
  EXPECT_THAT(SetWithDefault<Letter>(Button::kX),
              Raises("Letter expected, got Button"));
  EXPECT_THAT(SetWithDefault<Offset>(1), Raises("Offset expected"));
  EXPECT_THAT(lua_.Register<Timer>(), Raises("#2 of 'Timer:start'"));
  EXPECT_THAT(lua_.Run("assert(f1 == nil and Timer == nil)"), Succeeds());
}

TEST_F(SignatureChecksTest, DefaultThatFitsIsAcceptedInAnyOrder) {
  EXPECT_THAT(SetWithDefault<double>(1), Succeeds());
  EXPECT_THAT(SetWithDefault<const char*>(nullptr), Succeeds());
  EXPECT_THAT(SetWithDefault<std::optional<int>>(std::nullopt), Succeeds());
  EXPECT_THAT(SetWithDefault<Input*>(nullptr), Succeeds());
  EXPECT_THAT(SetWithDefault<Letter>(Letter::kS), Succeeds());
  EXPECT_THAT(SetWithDefault<Offset>(Offset()), Succeeds());
  EXPECT_THAT((lua_.Register<Letter, Offset>()), Succeeds());
  EXPECT_THAT(lua_.Run<int>("f1() f2() f3() f4() f5() f6() "
                            "return Offset():plus()"),
              Gives(2));
}

TEST_F(SignatureChecksTest, DefaultIsCheckedWhenItsEnumIsRegistered) {
  ASSERT_THAT(SetWithDefault<Letter>(7), Succeeds());
  EXPECT_THAT(lua_.Register<Letter>(), Raises("7 is not a value of Letter"));
  EXPECT_THAT(lua_.Register<Wheel>(), Succeeds());
}

TEST_F(SignatureChecksTest, OverloadsThatCannotBeToldApartAreAnErrorAtOnce) {
  ASSERT_THAT((lua_.Register<Letter, Button>()), Succeeds());
  EXPECT_THAT((SetOverloads<Letter, Button>()),
              Raises("a call cannot tell f1(Letter) from f1(Button)"));
  EXPECT_THAT(lua_.Run<int>("return f1(Letter.S)"), Gives(1));
  EXPECT_THAT((SetOverloads<std::vector<Letter>, std::vector<Button>>()),
              Raises("cannot tell"));
  EXPECT_THAT((SetOverloads<std::string, std::wstring>()),
              Raises("cannot tell"));
  EXPECT_THAT(
      (SetOverloads<std::variant<int, bool>, std::variant<bool, int>>()),
      Raises("cannot tell"));
  EXPECT_THAT(lua_.Register<Input>(), Raises("Input:press(Letter) from"));
}

TEST_F(SignatureChecksTest, OverloadsAreCheckedWhenTheirEnumsAreRegistered) {
  ASSERT_THAT((lua_.Register<Input, Letter>()), Succeeds());
  EXPECT_THAT(lua_.Register<Button>(), Raises("Input:press(Letter) from"));
}

TEST_F(SignatureChecksTest, EnumsWithNoValueInCommonMakeOverloads) {
  ASSERT_THAT((SetOverloads<Letter, Wheel>()), Succeeds());
  ASSERT_THAT((lua_.Register<Letter, Wheel>()), Succeeds());
  EXPECT_THAT(lua_.Run<int>("return f1(Wheel.UP)"), Gives(2));
}

TEST_F(SignatureChecksTest, EditionOneReportsThemOnlyWhenCalled) {
  lua_ = Runtime();
  ASSERT_THAT((lua_.Register<Letter, Button, Input, Timer>()), Succeeds());
  EXPECT_THAT(lua_.Run("Timer.new():start(1)"), Raises("default does not fit"));
  EXPECT_THAT(lua_.Run("Input.new():press(Button.Y)"), Raises("ambiguous"));
}

}  // namespace
}  // namespace ahu
