#include "ahu/addons/testing/status_matchers.h"

#include <ostream>

#include "absl/status/status.h"
#include "absl/strings/match.h"
#include "absl/strings/string_view.h"
#include "gmock/gmock.h"

namespace ahu::internal {

bool ExplainSuccess(const absl::Status& status, std::ostream* out) {
  if (!status.ok() && out != nullptr) {
    *out << "which raised: " << status.message();
  }
  return status.ok();
}

bool RaisesMatcher::Match(const absl::Status& status, std::ostream* out) const {
  if (ExplainSuccess(status, out)) {
    if (out != nullptr) *out << "which succeeded";
    return false;
  }
  // A traceback names functions, which would match by accident.
  const absl::string_view message = status.message();
  return absl::StrContains(
      message.substr(0, message.find("\nstack traceback:")), text_);
}

void RaisesMatcher::DescribeTo(std::ostream* out) const {
  *out << "raises an error containing " << ::testing::PrintToString(text_);
}

void RaisesMatcher::DescribeNegationTo(std::ostream* out) const {
  *out << "raises no error containing " << ::testing::PrintToString(text_);
}

}  // namespace ahu::internal
