// GoogleTest matchers for the result of running or calling a script: a Status
// or a StatusOr.
//
//   EXPECT_THAT(lua.Run("hero:hit(3)"), ahu::Succeeds());
//   EXPECT_THAT(lua.Run<int>("return hero.health"), ahu::Gives(97));
//   EXPECT_THAT(lua.Run("hero.helth = 1"), ahu::Raises("did you mean"));

#ifndef AHU_ADDONS_MATCHERS_H_
#define AHU_ADDONS_MATCHERS_H_

#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/addons/testing/status_matchers.h"
#include "gmock/gmock.h"

namespace ahu {

// The result is OK.
inline internal::SucceedsMatcher Succeeds() { return {}; }

// The result is an error whose message, less its traceback, contains `text`.
inline internal::RaisesMatcher Raises(std::string text) {
  return internal::RaisesMatcher(std::move(text));
}

// The result is OK, and its value matches `value`: a value or a matcher.
MATCHER_P(Gives, value,
          std::string(negation ? "fails, or gives a value that "
                               : "gives a value that ") +
              ::testing::DescribeMatcher<
                  typename std::remove_cvref_t<arg_type>::value_type>(
                  value, negation)) {
  if (!internal::ExplainSuccess(arg.status(), result_listener->stream())) {
    return false;
  }
  *result_listener << "which gives " << ::testing::PrintToString(*arg) << " ";
  return ::testing::ExplainMatchResult(value, *arg, result_listener);
}

}  // namespace ahu

#endif  // AHU_ADDONS_MATCHERS_H_
