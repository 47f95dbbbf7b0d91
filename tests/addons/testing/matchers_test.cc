#include "ahu/addons/matchers.h"

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu {
namespace {

using ::testing::DescribeMatcher;
using ::testing::Gt;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::Pointee;

using Number = absl::StatusOr<int>;

absl::Status Error() {
  return absl::UnknownError("script:1: boom\nstack traceback:\n\tin 'update'");
}

template <class Matcher, class Result>
std::string Explain(const Matcher& matcher, const Result& result) {
  testing::StringMatchResultListener listener;
  testing::ExplainMatchResult(matcher, result, &listener);
  return listener.str();
}

TEST(MatchersTest, SucceedsTakesOnlyAnOkResult) {
  EXPECT_THAT(absl::OkStatus(), Succeeds());
  EXPECT_THAT(Number(1), Succeeds());
  EXPECT_THAT(Error(), Not(Succeeds()));
  EXPECT_THAT(Number(Error()), Not(Succeeds()));
}

TEST(MatchersTest, RaisesLooksInTheMessageButNotItsTraceback) {
  EXPECT_THAT(Error(), Raises("1: boom"));
  EXPECT_THAT(Number(Error()), Raises("boom"));
  EXPECT_THAT(Error(), Not(Raises("update")));
  EXPECT_THAT(absl::OkStatus(), Not(Raises("")));
}

TEST(MatchersTest, GivesTakesAValueOrAMatcher) {
  EXPECT_THAT(Number(3), Gives(3));
  EXPECT_THAT(Number(3), Gives(Gt(2)));
  EXPECT_THAT(Number(3), Not(Gives(4)));
  EXPECT_THAT(Number(Error()), Not(Gives(testing::_)));
  EXPECT_THAT(absl::StatusOr<std::string>("text"), Gives("text"));
  EXPECT_THAT(absl::StatusOr<std::unique_ptr<int>>(std::make_unique<int>(3)),
              Gives(Pointee(3)));
}

TEST(MatchersTest, MismatchShowsWhatHappened) {
  EXPECT_THAT(Explain(Succeeds(), Error()),
              HasSubstr("raised: script:1: boom"));
  EXPECT_THAT(Explain(Raises("bang"), Error()), HasSubstr("boom"));
  EXPECT_EQ(Explain(Raises("boom"), Number(1)), "which succeeded");
  EXPECT_THAT(Explain(Gives(4), Number(3)), HasSubstr("which gives 3"));
  EXPECT_THAT(Explain(Gives(4), Number(Error())), HasSubstr("boom"));
}

TEST(MatchersTest, EachDescribesItselfAndItsNegation) {
  EXPECT_EQ(DescribeMatcher<Number>(Succeeds()), "succeeds");
  EXPECT_EQ(DescribeMatcher<Number>(Not(Succeeds())), "fails");
  EXPECT_EQ(DescribeMatcher<Number>(Raises("x")),
            "raises an error containing \"x\"");
  EXPECT_EQ(DescribeMatcher<Number>(Not(Raises("x"))),
            "raises no error containing \"x\"");
  EXPECT_EQ(DescribeMatcher<Number>(Gives(3)),
            "gives a value that is equal to 3");
  EXPECT_EQ(DescribeMatcher<Number>(Not(Gives(3))),
            "fails, or gives a value that isn't equal to 3");
}

}  // namespace
}  // namespace ahu
