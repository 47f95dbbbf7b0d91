// Wherever C++ passes a pointer or a declared reference to a value type, a
// script's write raises. What C++ passes by value is the script's to change.

#include <array>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

struct Config {
  int n = 1;
};
AHU_VALUE(Config);

void ahu::Binding<Config>::Bind(Class<Config>& c) { c.Field("n", &Config::n); }

// Goes to Lua as a sequence of one.
struct Wrapper {
  Config config;
};

template <>
struct ahu::Converter<Wrapper> {
  static constexpr std::string_view kName = "Wrapper";
  static void Write(Writer& out, const Wrapper& wrapper) {
    out.NewTable();
    out.SetAt(1, wrapper.config);
  }
};

namespace ahu {
namespace {

class Editor : public Object {
  AHU_FACTORY(Editor, Object);

 public:
  void Edit(Config& config, const std::vector<Config>& more) {
    AHU_OVERRIDE(void, "edit", config, more);
  }

  Callback<void(const Config&, Config)> callback{this};
};

void Editor::Bind(Class<Editor>& c) { c.Open(); }

// probe(...) tries to write to each Config among its arguments, at any depth,
// and notes "r" if that raises because it is const, or "w" if it is written.
constexpr char kProbe[] = R"(
  log = ""
  local function visit(v)
    if type(v) == "table" then
      for key, element in pairs(v) do visit(key) visit(element) end
    elseif ahu.isA(v, Config) then
      local ok, message = pcall(function() v.n = 5 end)
      log = log .. (ok and "w" or message:find("Config is const") and "r" or message)
    end
  end
  function probe(...) visit({ ... }) end
  function take() local taken = log log = "" return taken end
)";

class LostWritesTest : public testing::TestWithParam<int> {
 protected:
  void SetUp() override {
    ASSERT_THAT((lua_.Register<Config, Editor>()), Succeeds());
    ASSERT_THAT(lua_.Run(kProbe), Succeeds());
  }

  std::string Log(const absl::Status& status = absl::OkStatus()) {
    return status.ok() ? lua_.Call<std::string>("take").value()
                       : status.ToString();
  }
  template <class T>
  std::string Passed(const T& value) {
    return Log(lua_.Call("probe", value));
  }
  template <class F>
  std::string Returned(F function) {
    EXPECT_THAT(lua_.Set("get", function), Succeeds());
    return Log(
        lua_.Run("probe(coroutine.wrap(function() return get() end)())"));
  }
  template <class F>
  F Probe() {
    return lua_.Get<F>("probe").value();
  }

  Config config_;
  std::vector<Config> configs_{2};
  Runtime lua_{{.edition = GetParam()}};
};

INSTANTIATE_TEST_SUITE_P(Editions, LostWritesTest, testing::Values(1, 2));

TEST_P(LostWritesTest, APointerGivesAConstCopyOnEveryRoute) {
  ASSERT_THAT(lua_.Set("config", &config_), Succeeds());
  EXPECT_EQ(Log(lua_.Run("probe(config)")), "r");
  EXPECT_EQ(Passed(&config_), "r");
  EXPECT_EQ(Passed(&std::as_const(config_)), "r");

  const Table table = lua_.Run<Table>("t = { f = probe } return t").value();
  ASSERT_THAT(table.Set("config", &config_), Succeeds());
  EXPECT_EQ(Log(lua_.Run("probe(t.config)")), "r");
  EXPECT_EQ(Log(table.Call("f", &config_)), "r");
  EXPECT_EQ(Log(lua_.CallMethod(table, "f", &config_)), "rr");

  ASSERT_THAT(Push(lua_.state(), &config_), Succeeds());
  lua_setglobal(lua_.state(), "pushed");
  EXPECT_EQ(Log(lua_.Run("probe(pushed)")), "r");

  const auto coroutine = Coroutine::Create(Probe<Function<void()>>());
  EXPECT_EQ(Log(coroutine.value().Resume(&config_, config_)), "rw");
  EXPECT_EQ(Log(Probe<Function<void(const Config*)>>()(&config_)), "r");
  EXPECT_EQ(config_.n, 1);
}

TEST_P(LostWritesTest, APointerGivesAConstCopyAtAnyDepth) {
  Config* pointer = &config_;
  EXPECT_EQ(Passed(std::vector{std::array{pointer, pointer}}), "rr");
  EXPECT_EQ(Passed(std::map<Config*, Config>{{pointer, config_}}), "rw");
  EXPECT_EQ(Passed(std::optional(pointer)), "r");
  EXPECT_EQ(Passed(std::variant<int, Config*>(pointer)), "r");
  EXPECT_EQ(Passed(std::tuple(config_, pointer, config_)), "wrw");
  EXPECT_EQ(Passed(Varargs<Config*>{pointer, pointer}), "rr");
  EXPECT_EQ(Returned([&] { return std::vector{pointer}; }), "r");
  EXPECT_EQ(Returned([&] { return std::tuple(pointer, config_); }), "rw");
  EXPECT_EQ(Returned([&] { return Yield(pointer, config_); }), "rw");
}

TEST_P(LostWritesTest, AReferenceInATupleGivesAConstCopy) {
  using Mixed = std::tuple<Config&, Config, const std::vector<Config>&>;
  const Mixed mixed(config_, config_, configs_);
  EXPECT_EQ(Passed(mixed), "rwrr");
  EXPECT_EQ(Passed(std::pair<Config, Config&>(config_, config_)), "wr");
  EXPECT_EQ(Returned([&] { return Mixed(mixed); }), "rwrr");
  EXPECT_EQ(Returned([&] { return absl::StatusOr<Mixed>(mixed); }), "rwrr");
  EXPECT_EQ(Returned([&] { return Yield<Config&, Config>(config_, config_); }),
            "rw");
}

TEST_P(LostWritesTest, ASpanGivesConstCopies) {
  EXPECT_EQ(Passed(std::span(configs_)), "rr");
  EXPECT_EQ(Passed(absl::MakeConstSpan(configs_)), "rr");
  EXPECT_EQ(Returned([&] { return std::span(configs_); }), "rr");
}

TEST_P(LostWritesTest, AResultByReferenceGivesConstCopiesThroughout) {
  const auto by_reference = [&](auto value) {
    return Returned([&]() -> auto& { return value; });
  };
  EXPECT_EQ(by_reference(config_), "r");
  EXPECT_EQ(by_reference(configs_), "rr");
  EXPECT_EQ(by_reference(std::optional(config_)), "r");
  EXPECT_EQ(by_reference(std::tuple(config_, configs_)), "rrr");
  EXPECT_EQ(by_reference(std::map<int, Wrapper>{{1, {}}}), "r");
  EXPECT_EQ(by_reference(absl::StatusOr<std::vector<Config>>(configs_)), "rr");
  EXPECT_EQ(by_reference(Yield(config_)), "r");
}

TEST_P(LostWritesTest, AParameterDeclaredAsAReferenceGivesConstCopies) {
  using Signature = void(const std::vector<Config>&, Config, const Wrapper&);
  EXPECT_EQ(Log(Probe<Function<Signature>>()(configs_, config_, {})), "rrwr");
  Probe<std::function<Signature>>()(configs_, config_, {});
  EXPECT_EQ(Log(), "rrwr");
  EXPECT_EQ(Log(Probe<std::function<absl::Status(const Config&)>>()(config_)),
            "r");

  const auto handler = Probe<Function<void(const Config&, Config)>>();
  const Ptr<Editor> editor = Make<Editor>();
  editor->callback = handler;
  EXPECT_EQ(Log(editor->callback(config_, config_)), "rw");
  Event<const Config&, Config> event;
  event.Add(handler);
  event.Add(handler);
  EXPECT_TRUE(event.Fire(config_, config_));
  EXPECT_EQ(Log(), "rwrw");
}

TEST_P(LostWritesTest, AnOverrideGetsConstCopies) {
  const auto editor =
      lua_.Run<Ptr<Editor>>("local e = Editor() e.edit = probe return e");
  editor.value()->Edit(config_, configs_);
  EXPECT_EQ(Log(), "rrr");
}

TEST_P(LostWritesTest, WhatIsPassedByValueCanBeChanged) {
  ASSERT_THAT(lua_.Set("config", config_), Succeeds());
  EXPECT_EQ(Log(lua_.Run("probe(config)")), "w");
  EXPECT_EQ(Passed(config_), "w");
  EXPECT_EQ(Passed(configs_), "ww");
  EXPECT_EQ(Returned([&] { return configs_; }), "ww");
  EXPECT_EQ(Returned([] { return Wrapper(); }), "w");
  EXPECT_EQ(Returned([&] { return std::tuple(config_, configs_); }), "www");
}

TEST_P(LostWritesTest, APointerServesAsTheDefaultOfAPointerParameter) {
  const auto read = [](Config* config) { return config->n; };
  ASSERT_THAT(lua_.Set("read", NativeFunction(read).Defaults(&config_)),
              Succeeds());
  EXPECT_THAT(lua_.Call<int>("read"), Gives(1));
}

}  // namespace
}  // namespace ahu
