// The host's reads, writes and calls. Ahu takes a shorter way with a name that
// it has seen before, so most of these do everything more than once.

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

enum class Arrow : std::uint8_t { kUp, kDown };
AHU_ENUM(Arrow);

void ahu::Binding<Arrow>::Bind(Enum<Arrow>& e) {
  e.Value("UP", Arrow::kUp).Value("DOWN", Arrow::kDown);
}

enum class Hand : std::uint8_t { kLeft, kRight };

template <>
struct ahu::Converter<Hand> {
  static constexpr std::string_view kName = "Hand";
  static void Write(Writer& out, Hand hand) {
    out.Push(hand == Hand::kLeft ? "left" : "right");
  }
};

namespace ahu {
namespace {

using ::testing::ElementsAre;

constexpr int kRounds = 3;

class HostAccessTest : public testing::Test {
 protected:
  void TearDown() override { EXPECT_EQ(lua_gettop(lua_.state()), 0); }

  Runtime lua_;
};

TEST_F(HostAccessTest, EnumIsTheKeyThatItWouldBeInAScript) {
  ASSERT_THAT(lua_.Register<Arrow>(), Succeeds());
  const Table table =
      lua_.Run<Table>("t = {[Arrow.DOWN] = {left = 'sword'}} return t").value();
  EXPECT_THAT(table.Get<std::string>(Arrow::kDown, Hand::kLeft),
              Gives("sword"));
  EXPECT_THAT(table.Set(Arrow::kUp, 1), Succeeds());
  EXPECT_THAT(table.Set(Hand::kRight, 2), Succeeds());
  EXPECT_THAT(lua_.Run<int>("return t[Arrow.UP] * 10 + t.right"), Gives(12));
}

TEST_F(HostAccessTest, TryGetAcceptsExactlyWhatGetDoes) {
  ASSERT_THAT(
      lua_.Run("t = {n = 3.0, half = 0.5, text = '1', list = {1, 'x'}}"),
      Succeeds());
  const Table table = lua_.Get<Table>("t").value();
  for (int round = 0; round < kRounds; ++round) {
    EXPECT_EQ(table.TryGet<int>("n"), 3);
    EXPECT_EQ(lua_.TryGet<std::string>("t.text"), "1");
    EXPECT_EQ(table.TryGet<int>("half"), std::nullopt);
    EXPECT_EQ(table.TryGet<int>("text"), std::nullopt);
    EXPECT_EQ(table.TryGet<int>("n", "deeper"), std::nullopt);
    EXPECT_TRUE(table.Is<std::optional<int>>("missing"));
    EXPECT_FALSE(table.Is<int>("missing"));
    EXPECT_TRUE(lua_.Is<Table>("t.list"));
    EXPECT_FALSE(lua_.Is<std::vector<int>>("t.list"));
  }
  EXPECT_TRUE(TryRead<Table>(table.ref()).has_value());
  EXPECT_EQ(TryRead<int>(table.ref()), std::nullopt);
  lua_pushinteger(lua_.state(), 300);
  EXPECT_EQ(TryRead<int>(lua_.state(), -1), 300);
  EXPECT_EQ(TryRead<std::uint8_t>(lua_.state(), -1), std::nullopt);
  lua_pop(lua_.state(), 1);
}

TEST_F(HostAccessTest, KnownNameIsStillChecked) {
  ASSERT_THAT(lua_.Run("big = 300 function two() return 1, 'x' end"),
              Succeeds());
  for (int round = 0; round < kRounds; ++round) {
    EXPECT_THAT(lua_.Get<std::uint8_t>("big"), Raises("bad value for 'big'"));
    EXPECT_THAT(lua_.Get<std::string>("big"), Raises("string expected"));
    EXPECT_THAT(lua_.Set("big.x", 1), Raises("attempt to index a number"));
    EXPECT_THAT(lua_.Call("absent"), Raises("there is no function 'absent'"));
    EXPECT_THAT((lua_.Call<std::tuple<int, int>>("two")),
                Raises("bad result #2 from 'two'"));
  }
}

TEST_F(HostAccessTest, KnownNameStillReachesMetamethods) {
  ASSERT_THAT(lua_.Run(R"(
    log = {}
    setmetatable(_G, {
      __index = function(_, name) return #name end,
      __newindex = function(_, _, value) log[#log + 1] = value end,
    }))"),
              Succeeds());
  for (int round = 0; round < kRounds; ++round) {
    EXPECT_THAT(lua_.Set("four", round), Succeeds());
    EXPECT_THAT(lua_.Get<int>("four"), Gives(4));
  }
  EXPECT_THAT(lua_.Get<std::vector<int>>("log"), Gives(ElementsAre(0, 1, 2)));
}

TEST_F(HostAccessTest, PathFollowsATableThatAScriptHasReplaced) {
  for (int round = 0; round < kRounds; ++round) {
    EXPECT_THAT(lua_.Set("a.b.c", round), Succeeds());
    EXPECT_THAT(lua_.Set("a.b.c", "text"), Succeeds());
    EXPECT_THAT(lua_.Run("assert(a.b.c == 'text') a = {b = {c = 7}}"),
                Succeeds());
    EXPECT_THAT(lua_.Get<int>("a.b.c"), Gives(7));
  }
}

TEST_F(HostAccessTest, ListOfPlainValuesIsCheckedAsAnyOther) {
  using Numbers = std::vector<int>;
  ASSERT_THAT(lua_.Set("list", Numbers(40, 7)), Succeeds());
  EXPECT_THAT(lua_.Get<Numbers>("list"), Gives(Numbers(40, 7)));
  ASSERT_THAT(lua_.Run("list[33] = 0.5"), Succeeds());
  EXPECT_THAT(lua_.Get<Numbers>("list"), Raises("at [33]: integer expected"));
  EXPECT_THAT(lua_.Run<Numbers>("return {1, 2, x = 3}"),
              Raises("a table with the key \"x\""));
  // It has as many entries as its length.
  EXPECT_THAT(
      lua_.Run<std::vector<std::optional<int>>>("return {1, nil, 3, x = 3}"),
      Raises("a table with the key \"x\""));
  EXPECT_THAT(lua_.Run<std::vector<std::optional<int>>>("return {1, nil, 3}"),
              Gives(ElementsAre(1, std::nullopt, 3)));

  const std::vector<std::vector<bool>> nested = {{true, false}, {}, {false}};
  ASSERT_THAT(lua_.Set("nested", nested), Succeeds());
  EXPECT_THAT(lua_.Get<std::vector<std::vector<bool>>>("nested"),
              Gives(nested));

  Runtime limited({.max_container_size = 5});
  EXPECT_THAT(limited.Run<std::vector<Numbers>>("return {{1, 2}, {3, 4}}"),
              Raises("max_container_size"));
}

TEST_F(HostAccessTest, ThousandsOfNamesOfEveryLengthStayApart) {
  const auto name = [](int number) {
    const std::string padding(number % 30, 'x');
    return absl::StrCat(padding, number, padding);
  };
  for (int round = 0; round < kRounds; ++round) {
    for (int number = 0; number < 2000; ++number) {
      ASSERT_THAT(lua_.Set(name(number), number + round), Succeeds());
    }
    lua_.CollectGarbage();
    for (int number = 0; number < 2000; ++number) {
      ASSERT_EQ(lua_.TryGet<int>(name(number)), number + round);
    }
  }
}

}  // namespace
}  // namespace ahu
