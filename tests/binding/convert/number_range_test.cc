// Numbers that may be too large for Lua's. A Lua built with LUA_32BITS must
// refuse the ones that the usual build takes.

#include <cstdint>
#include <limits>
#include <map>
#include <string>

#include "absl/status/status.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace {

constexpr std::int64_t kLarge = 5'000'000'000;
enum class Distance : std::int64_t { kFar = kLarge };

}  // namespace

AHU_ENUM(Distance);
void ahu::Binding<Distance>::Bind(Enum<Distance>& e) {
  e.Value("FAR", Distance::kFar);
}

namespace ahu {
namespace {

constexpr bool kIsNarrow = sizeof(lua_Integer) < sizeof(std::int64_t);

class Meter : public Object {
  AHU_FACTORY(Meter, Object);

 public:
  std::int64_t large = kLarge;
  std::uint32_t mask = 4'000'000'000;
  double huge = 1e300;
};

void Meter::Bind(Class<Meter>& c) {
  c.Field("large", &Meter::large).Field("mask", &Meter::mask);
  c.Field("huge", &Meter::huge).Constant("LARGE", kLarge);
  c.Method("getLarge", [](const Meter& self) { return self.large; });
  c.Method("getMask", [](const Meter& self) { return self.mask; });
  c.Method("getHuge", [](const Meter& self) { return self.huge; });
  c.StaticMethod("far", [] { return Distance::kFar; });
  c.StaticMethod("keys",
                 [] { return std::map<std::int64_t, int>{{kLarge, 1}}; });
  c.StaticMethod("isOdd", [](double x) { return x == 16'777'217; });
}

class NumberRangeTest : public testing::Test {
 protected:
  void SetUp() override { ASSERT_THAT(lua_.Register<Meter>(), Succeeds()); }

  static void ExpectRefusedIfNarrow(const absl::Status& status) {
    if (kIsNarrow) {
      EXPECT_THAT(status, Raises("a Lua "));
    } else {
      EXPECT_THAT(status, Succeeds());
    }
  }

  Runtime lua_;
};

TEST_F(NumberRangeTest, ValueArrivesWholeOrIsAnError) {
  for (const std::string check :
       {"m.large == 5e9", "m:getLarge() == 5e9", "m.mask == 4e9",
        "m:getMask() == 4e9", "m.huge == 1e300", "m:getHuge() == 1e300",
        "Meter.LARGE == 5e9", "Meter.far() == 5e9", "Meter.keys()[5e9]"}) {
    SCOPED_TRACE(check);
    // Again and again, since a first use fills the caches of the quick routes.
    for (int round = 0; round < 3; ++round) {
      ExpectRefusedIfNarrow(
          lua_.Run("local m = Meter.new() assert(" + check + ")"));
    }
  }
  ExpectRefusedIfNarrow(lua_.Set("huge", 1e300));
  ExpectRefusedIfNarrow(lua_.Register<Distance>());
}

TEST_F(NumberRangeTest, PositionNeverWrapsAround) {
  const Table table = lua_.Run<Table>("return {7, [-1] = 8}").value();
  constexpr std::int64_t kOneIfTruncated = (std::int64_t{1} << 32) + 1;
  ExpectRefusedIfNarrow(table.Set(kOneIfTruncated, 9));
  EXPECT_EQ(table.Get<int>(kOneIfTruncated).value_or(0), kIsNarrow ? 0 : 9);
  EXPECT_THAT(table.Get<int>(std::uint64_t{1}), Gives(7));
  EXPECT_THAT(table.Get<int>(std::numeric_limits<std::uint64_t>::max()),
              Raises("too large for a Lua integer"));
}

TEST_F(NumberRangeTest, IntegerReachesADoubleUnrounded) {
  EXPECT_THAT(lua_.Run("for i = 1, 3 do assert(Meter.isOdd(16777217)) end"),
              Succeeds());
}

TEST_F(NumberRangeTest, OnlyAFiniteNumberIsTooLarge) {
  using Limits = std::numeric_limits<long double>;
  EXPECT_THAT(lua_.Set("x", Limits::infinity()), Succeeds());
  if (sizeof(long double) == sizeof(lua_Number)) return;
  EXPECT_THAT(lua_.Set("x", Limits::max()),
              Raises("too large for a Lua float"));
}

}  // namespace
}  // namespace ahu
