#include "ahu/binding/support/error_message.h"

#include <string>
#include <string_view>

#include "ahu/refs/lua.h"
#include "ahu/tests/refs/plain_lua.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::internal {
namespace {

using ::testing::AllOf;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Lt;
using ::testing::SizeIs;
using ::testing::StartsWith;

constexpr std::string_view kHeading = "\nstack traceback:";

// The whole message, which must have exactly one traceback.
std::string Report(std::string_view code) {
  const PlainLua lua = NewPlainLua();
  lua_pushcfunction(lua.get(), AddTraceback);
  EXPECT_EQ(CallChunk(lua.get(), code, 1), LUA_ERRRUN);
  std::string report = PopText(lua.get());
  EXPECT_THAT(report, HasSubstr(kHeading));
  EXPECT_EQ(report.find(kHeading), report.rfind(kHeading));
  return report;
}

std::string Message(std::string_view code) {
  const std::string report = Report(code);
  return report.substr(0, report.find(kHeading));
}

TEST(AddTracebackTest, StringGetsATracebackFromTheFailingCall) {
  EXPECT_THAT(Report("\nerror('100%s')"),
              StartsWith("test:2: 100%s\nstack traceback:\n"
                         "\t[C]: in function 'error'\n\ttest:2:"));
}

TEST(AddTracebackTest, ZeroBytesAreShown) {
  EXPECT_EQ(Message(R"(error('a\0b', 0))"), R"(a\x00b)");
}

TEST(AddTracebackTest, OtherValuesAreDescribed) {
  EXPECT_EQ(Message("error()"), "error object is nil");
  EXPECT_EQ(Message("error('', 0)"), "error object is an empty string");
  EXPECT_EQ(Message("error(false)"), "error object is a boolean: false");
  EXPECT_EQ(Message("error(1.5)"), "error object is a number: 1.5");
  EXPECT_EQ(Message("error(print)"), "error object is a function value");
}

TEST(AddTracebackTest, TablesShowTheirFields) {
  EXPECT_EQ(Message("error({})"), "error object is a table: {}");
  EXPECT_EQ(Message("error({message = 'x'})"), "x");
  EXPECT_EQ(Message("error({code = 3, message = 'x'})"),
            "x (error object: {code = 3})");
  EXPECT_EQ(Message("error({'a', message = {}})"),
            R"(error object is a table: {[1] = "a", message = <table>})");
  EXPECT_THAT(Message("error({('x'):rep(500):byte(1, -1)})"),
              EndsWith("[8] = 120, ...}"));
}

TEST(AddTracebackTest, FieldsAreReadRaw) {
  EXPECT_EQ(Message(R"(error(setmetatable({}, {
              __name = 'Oops', __index = error, __pairs = error})))"),
            "error object is a Oops: {}");
}

TEST(AddTracebackTest, TostringIsUsed) {
  EXPECT_EQ(
      Message("error(setmetatable({}, {__tostring = function() return 'hi' "
              "end}))"),
      "hi");
}

TEST(AddTracebackTest, BrokenTostringIsReportedWithTheValue) {
  EXPECT_EQ(
      Message(R"(error(setmetatable({id = 1}, {
              __tostring = function() error('no', 0) end})))"),
      R"(error object is a table: {id = 1} (its __tostring raised "no"))");
  EXPECT_THAT(Message("error(setmetatable({}, {__tostring = error}))"),
              EndsWith("(its __tostring raised <table>)"));
  EXPECT_THAT(Message("error(setmetatable({}, {__tostring = rawlen}))"),
              EndsWith("(its __tostring returned 0)"));
  EXPECT_THAT(Message("error(setmetatable({}, {__tostring = tostring}))"),
              HasSubstr("stack overflow"));
}

TEST(AddTracebackTest, MegabytesAreCut) {
  const std::string big = "local big = ('x'):rep(1 << 20) ";
  for (const char* code : {
           "error(big)",
           "error({message = big, [big] = big})",
           "error(setmetatable({}, {__tostring = function() return big end}))",
           "error(debug.traceback(big) .. big)",
           "_G[big] = function() error('x') end _G[big]()",
       }) {
    EXPECT_THAT(Report(big + code), SizeIs(Lt(8300))) << code;
  }
}

TEST(AddTracebackTest, ExistingTracebackIsKept) {
  EXPECT_THAT(Report(R"(
    local function inner() error('x') end
    error(select(2, xpcall(inner, debug.traceback)), 0))"),
              HasSubstr("xpcall"));
}

TEST(AddTracebackTest, StackOverflowIsReported) {
  EXPECT_THAT(Message("local function f() f() end f()"),
              HasSubstr("stack overflow"));
}

TEST(PushCoroutineErrorTest, TracesTheCoroutineAndKeepsItsError) {
  const PlainLua lua = NewPlainLua();
  lua_State* coroutine = lua_newthread(lua.get());
  ASSERT_EQ(
      luaL_loadstring(coroutine,
                      "local function inner() error({id = 7}) end inner()"),
      LUA_OK);
  int results = 0;
  ASSERT_EQ(lua_resume(coroutine, lua.get(), 0, &results), LUA_ERRRUN);
  const int height = lua_gettop(coroutine);

  PushCoroutineError(lua.get(), coroutine);

  EXPECT_EQ(lua_gettop(lua.get()), 2);
  EXPECT_THAT(
      PopText(lua.get()),
      AllOf(StartsWith("error object is a table: {id = 7}\nstack traceback:"),
            HasSubstr("'inner'")));
  EXPECT_EQ(lua_gettop(coroutine), height);
  EXPECT_TRUE(lua_istable(coroutine, -1));
}

}  // namespace
}  // namespace ahu::internal
