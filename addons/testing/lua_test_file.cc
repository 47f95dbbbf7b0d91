#include "ahu/addons/testing/lua_test_file.h"

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <string_view>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "ahu/addons/set_up.h"
#include "ahu/addons/testing/lua_test_prelude.h"
#include "ahu/ahu.h"

namespace ahu::internal {
namespace {

std::string_view WithoutTraceback(std::string_view message) {
  return message.substr(0, message.find("\nstack traceback:"));
}

// One runtime, from its set-up to its closing, and what went wrong in it.
class Trial {
 public:
  explicit Trial(LuaTestMode mode)
      : lua_(std::in_place,
             RuntimeOptions{.generational = mode.generational,
                            .retained_handler =
                                [this](std::string_view name, int count) {
                                  retained_[std::string(name)] += count;
                                },
                            .edition = mode.edition}) {}
  Trial(const Trial&) = delete;
  Trial& operator=(const Trial&) = delete;

  absl::Status SetUp() {
    const auto collect = [this](const absl::Status& error) {
      reported_.emplace_back(std::string(error.message()));
    };
    lua_->SetErrorHandler(collect);
    absl::Status status = SetUpBindings(*lua_);
    lua_->SetErrorHandler(collect);  // The set-up may have installed its own.
    if (status.ok()) return status;
    return absl::Status(status.code(), absl::StrCat("SetUpBindings failed: ",
                                                    status.message()));
  }

  absl::Status Load(const std::string& path) {
    absl::Status status = SetUp();
    if (status.ok()) status = DefineGlobals();
    if (status.ok()) status = lua_->RunFile(path);
    loaded_ = true;
    return status;
  }

  absl::Status Run(const std::string& name) {
    const auto found = bodies_.find(name);
    if (found != bodies_.end()) return found->second();
    return absl::NotFoundError("the file did not declare this case again");
  }

  // Notes an error, unless it is that of a failed expectation.
  void Fail(const std::string& context, std::string_view error) {
    const auto same = std::ranges::find(failures_, WithoutTraceback(error));
    if (same == failures_.end()) failures_.emplace_back(context).append(error);
  }

  // Finalizers run now, and may still fail.
  void Close() {
    bodies_.clear();
    lua_.reset();
    for (const std::optional<std::string>& error : reported_) {
      if (error.has_value()) Fail("reached the error handler: ", *error);
    }
  }

  const std::vector<LuaTestCase>& cases() const { return cases_; }
  const std::vector<std::string>& failures() const { return failures_; }
  // The references that C++ had at closing, by class.
  const std::map<std::string, int>& retained() const { return retained_; }

 private:
  absl::Status DefineGlobals() {
    using Hook = NativeFunction;
    const auto define = lua_->Run<Function<void(Hook, Hook, Hook, Hook)>>(
        kLuaTestPrelude, "ahu_lua_test");
    if (!define.ok()) return define.status();
    return (*define)(
        Hook([this](std::string name, int line, Function<void()> f) {
          return Declare({std::move(name), line}, std::move(f));
        }),
        Hook([this](std::string failure) {
          failures_.push_back(std::move(failure));
        }),
        Hook([this] { return reported_.size(); }),
        Hook([this](std::size_t since, std::string_view text) {
          return Claim(since, text);
        }));
  }

  // Returns what is wrong with the declaration, if anything is.
  std::optional<std::string> Declare(LuaTestCase test, Function<void()> body) {
    if (loaded_) return "a case cannot be declared inside another";
    if (test.name.empty()) return "a case needs a name";
    if (!bodies_.try_emplace(test.name, std::move(body)).second) {
      return absl::StrCat("the case '", test.name, "' is declared twice");
    }
    cases_.push_back(std::move(test));
    return std::nullopt;
  }

  // Excuses the errors from `since` on that contain `text`. Returns the first.
  std::optional<std::string> Claim(std::size_t since, std::string_view text) {
    std::optional<std::string> first;
    for (std::size_t position = since; position < reported_.size();
         ++position) {
      std::optional<std::string>& error = reported_[position];
      if (!error.has_value() ||
          WithoutTraceback(*error).find(text) == std::string_view::npos) {
        continue;
      }
      if (!first.has_value()) first = error;
      error.reset();
    }
    return first;
  }

  std::vector<LuaTestCase> cases_;
  std::map<std::string, Function<void()>> bodies_;
  bool loaded_ = false;
  std::vector<std::string> failures_;
  // What reached the error handler. Empty where a case expected it.
  std::vector<std::optional<std::string>> reported_;
  std::map<std::string, int> retained_;
  std::optional<Runtime> lua_;  // Last: closing it writes to the others.
};

std::map<std::string, int> RetainedBySetUp(LuaTestMode mode) {
  Trial trial(mode);
  trial.SetUp().IgnoreError();  // The case's own set-up reports it.
  trial.Close();
  return trial.retained();
}

}  // namespace

absl::StatusOr<std::vector<LuaTestCase>> ListLuaTestCases(
    const std::string& path, int edition) {
  Trial trial({.edition = edition});
  if (absl::Status status = trial.Load(path); !status.ok()) return status;
  if (trial.cases().empty()) {
    return absl::InvalidArgumentError(absl::StrCat(
        path, " declares no case; write test(\"name\", function() ... end)"));
  }
  return trial.cases();
}

std::vector<std::string> RunLuaTestCase(const std::string& path,
                                        const std::string& name,
                                        LuaTestMode mode) {
  // Asked anew for each case, so that one case's leak cannot fail the next.
  std::map<std::string, int> allowed = RetainedBySetUp(mode);

  Trial trial(mode);
  absl::Status status = trial.Load(path);
  if (status.ok()) status = trial.Run(name);
  if (!status.ok()) trial.Fail("", std::string(status.message()));
  trial.Close();

  std::vector<std::string> failures = trial.failures();
  for (const auto& [type, count] : trial.retained()) {
    if (count <= allowed[type]) continue;
    failures.push_back(absl::StrCat(
        "leaked ", type, ": C++ still had ", count - allowed[type],
        " reference(s) when the runtime closed, beyond those of the set-up"));
  }
  return failures;
}

}  // namespace ahu::internal
