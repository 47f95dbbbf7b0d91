// Reading containers and structs from tables that have a metatable.

#include <array>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace {

struct Style {
  std::optional<int> size;
};

}  // namespace

template <>
struct ahu::Converter<Style> {
  static constexpr std::string_view kName = "Style";
  static std::optional<Style> Read(Reader in) {
    const auto size = in.Field<std::optional<int>>("size");
    if (!size.has_value()) return std::nullopt;
    return Style{*size};
  }
};

namespace ahu {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;
using ::testing::Pair;
using List = std::vector<int>;
using Map = std::map<std::string, int>;

class ProxyTablesTest : public testing::Test {
 protected:
  // Reads a table with the entries `own`, and a metatable of `metamethods`.
  template <class T>
  CallResult<T> Read(const std::string& own, const std::string& metamethods) {
    return lua_.Run<T>(R"(
      local list, map = {1, 2, 3}, {a = 1, size = 2}
      local methods = {size = function() end}
      local Class = {name = "Class"}
      Class.__index = Class
      return setmetatable({)" +
                       own + "}, {" + metamethods + "})");
  }

  Runtime lua_{{.max_instructions = 100'000}};
};

TEST_F(ProxyTablesTest, ProxyOfASequenceIsRefused) {
  for (const char* own : {"", "1"}) {
    for (const char* proxy : {
             "__index = list",
             "__index = setmetatable({}, {__index = list})",
             "__index = function(_, key) return list[key] end",
             "__index = function(_, key) return assert(list[key]) end",
             "__index = list, __len = function() return #list end",
             "__pairs = function() return next, list end",
         }) {
      SCOPED_TRACE(proxy);
      EXPECT_THAT(Read<List>(own, proxy), Raises("is a proxy"));
      EXPECT_THAT(Read<std::set<int>>(own, proxy), Raises("is a proxy"));
      EXPECT_THAT((Read<std::array<std::optional<int>, 3>>(own, proxy)),
                  Raises("is a proxy"));
      EXPECT_THAT((Read<std::pair<int, std::optional<int>>>(own, proxy)),
                  Raises("is a proxy"));
    }
  }
}

TEST_F(ProxyTablesTest, ProxyOfAMapIsRefused) {
  for (const char* proxy : {
           "__index = map",
           "__index = methods, __newindex = error",
           "__index = function(_, key) return map[key] end",
           "__index = function(_, key) return assert(map[key]) end",
           "__pairs = function() return next, map end",
           "__pairs = error",
       }) {
    EXPECT_THAT(Read<Map>("", proxy), Raises("is a proxy")) << proxy;
  }
  EXPECT_THAT(
      Read<Map>("b = 1, c = 2", "__pairs = function() return next, map end"),
      Raises("is a proxy"));
  EXPECT_THAT(Read<List>("", "__index = map"), Raises("is a proxy"));
}

TEST_F(ProxyTablesTest, TableThatHoldsItsContentsReadsAsItIs) {
  for (const char* ordinary : {
           "__mode = 'k'",
           "__index = methods",
           "__index = Class, __newindex = rawset",
           "__index = methods, __len = rawlen",
           "__pairs = function(self) return next, self end",
           "__index = function() return 0 end",
           "__index = function(self, key) self[key] = {} return self[key] end",
       }) {
    SCOPED_TRACE(ordinary);
    EXPECT_THAT(Read<List>("", ordinary), Gives(IsEmpty()));
    EXPECT_THAT(Read<Map>("", ordinary), Gives(IsEmpty()));
    EXPECT_THAT(Read<List>("4, 5", ordinary), Gives(ElementsAre(4, 5)));
    EXPECT_THAT(Read<std::set<int>>("4", ordinary), Gives(ElementsAre(4)));
    EXPECT_THAT(Read<Map>("b = 4", ordinary), Gives(ElementsAre(Pair("b", 4))));
  }
  EXPECT_THAT(Read<Map>("b = 4", "__index = map"),
              Gives(ElementsAre(Pair("b", 4))));
}

TEST_F(ProxyTablesTest, FieldIsWhatAScriptWouldFind) {
  EXPECT_EQ(Read<Style>("", "__index = map").value().size, 2);
  EXPECT_EQ(Read<Style>("size = 1", "__index = map").value().size, 1);
  EXPECT_EQ(Read<Style>("", "__index = function(_, k) return map[k] end")
                .value()
                .size,
            2);
  EXPECT_THAT(Read<Style>("", "__index = {size = 'big'}"),
              Raises("at size: integer expected, got string"));
}

TEST_F(ProxyTablesTest, MethodOrStrictIndexLeavesAFieldMissing) {
  EXPECT_EQ(Read<Style>("", "__index = methods").value().size, std::nullopt);
  EXPECT_EQ(Read<Style>("", "__index = error").value().size, std::nullopt);
}

TEST_F(ProxyTablesTest, MetamethodsRunUnderTheBudget) {
  const std::string spin = " = function() for i = 1, 1e6 do end end";
  EXPECT_THAT(Read<List>("1", "__len" + spin), Raises("budget exceeded"));
  EXPECT_THAT(Read<Map>("", "__pairs" + spin), Raises("budget exceeded"));
  EXPECT_THAT(Read<Style>("", "__index" + spin), Raises("budget exceeded"));
}

TEST(ProxyBudgetTest, MetamethodsOfOneResultShareABudget) {
  Runtime lua({.max_instructions = 100'000});
  EXPECT_THAT(lua.Run<std::vector<std::vector<int>>>(R"(
      local slow = {__len = function() for _ = 1, 20000 do end return 1 end}
      local rows = {}
      for i = 1, 100 do rows[i] = setmetatable({1}, slow) end
      return rows)")
                  .status(),
              Raises("budget exceeded"));
}

TEST_F(ProxyTablesTest, TableForEachStaysRaw) {
  int sum = 0;
  const Table table =
      Read<Table>("7", "__pairs = function() return next, list end").value();
  EXPECT_THAT((table.ForEach<int, int>([&](int, int value) { sum += value; })),
              Succeeds());
  EXPECT_EQ(sum, 7);
}

}  // namespace
}  // namespace ahu
