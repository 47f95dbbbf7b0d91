// Internal. The classes behind Succeeds() and Raises().

#ifndef AHU_ADDONS_TESTING_STATUS_MATCHERS_H_
#define AHU_ADDONS_TESTING_STATUS_MATCHERS_H_

#include <ostream>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace ahu::internal {

inline const absl::Status& StatusOf(const absl::Status& status) {
  return status;
}

template <class T>
const absl::Status& StatusOf(const absl::StatusOr<T>& result) {
  return result.status();
}

// Whether `status` is OK. If not, tells `out`, which may be null, why.
bool ExplainSuccess(const absl::Status& status, std::ostream* out);

class SucceedsMatcher {
 public:
  using is_gtest_matcher = void;

  template <class Result>
  bool MatchAndExplain(const Result& result, std::ostream* out) const {
    return ExplainSuccess(StatusOf(result), out);
  }
  static void DescribeTo(std::ostream* out) { *out << "succeeds"; }
  static void DescribeNegationTo(std::ostream* out) { *out << "fails"; }
};

class RaisesMatcher {
 public:
  using is_gtest_matcher = void;

  explicit RaisesMatcher(std::string text) : text_(std::move(text)) {}

  template <class Result>
  bool MatchAndExplain(const Result& result, std::ostream* out) const {
    return Match(StatusOf(result), out);
  }
  void DescribeTo(std::ostream* out) const;
  void DescribeNegationTo(std::ostream* out) const;

 private:
  bool Match(const absl::Status& status, std::ostream* out) const;

  std::string text_;
};

}  // namespace ahu::internal

#endif  // AHU_ADDONS_TESTING_STATUS_MATCHERS_H_
