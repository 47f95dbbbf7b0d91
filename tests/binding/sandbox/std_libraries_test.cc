#include "ahu/binding/sandbox/std_libraries.h"

#include <string>
#include <string_view>

#include "ahu/binding/options.h"
#include "ahu/refs/lua.h"
#include "ahu/tests/refs/plain_lua.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::internal {
namespace {

using ::testing::HasSubstr;

TEST(LibrariesTest, AllOpensEverything) {
  const PlainLua lua = NewBareLua();
  OpenLibraries(lua.get(), Libraries::kAll);
  EXPECT_EQ(Evaluate(lua.get(), "return debug and io and package and true"),
            "true");
}

TEST(LibrariesTest, NoneOpensNothing) {
  const PlainLua lua = NewBareLua();
  OpenLibraries(lua.get(), Libraries::kNone);
  lua_pushglobaltable(lua.get());
  lua_pushnil(lua.get());
  EXPECT_EQ(lua_next(lua.get(), 1), 0);
}

class SandboxTest : public ::testing::Test {
 protected:
  SandboxTest() { OpenLibraries(state(), RuntimeOptions::Sandbox().libraries); }

  lua_State* state() { return lua_.get(); }
  std::string Eval(std::string_view code) { return Evaluate(state(), code); }

  std::string Keys(const std::string& table) {
    return Eval("local keys = {} for key in pairs(" + table + R"() do
      keys[#keys + 1] = key end
      table.sort(keys)
      return table.concat(keys, ' '))");
  }

 private:
  PlainLua lua_ = NewBareLua();
};

TEST_F(SandboxTest, OffersOnlyTheListedNames) {
  EXPECT_EQ(lua_gettop(state()), 0);
  EXPECT_EQ(Keys("_G"),
            "_G _VERSION assert collectgarbage coroutine error getmetatable "
            "ipairs load math next os pairs pcall print rawequal rawget rawlen "
            "rawset select setmetatable string table tonumber tostring type "
            "utf8 warn xpcall");
  EXPECT_EQ(Keys("os"), "clock date difftime time");
  EXPECT_EQ(Eval("return string.dump or ('').dump"), "nil");
}

TEST_F(SandboxTest, LoadRefusesBinaryChunksInEveryForm) {
  const std::string chunk =
      Evaluate(NewPlainLua().get(), "return string.dump(function() end)");
  lua_pushlstring(state(), chunk.data(), chunk.size());
  lua_setglobal(state(), "chunk");
  for (const std::string arguments :
       {"chunk", "chunk, 'c', 'b'", "chunk, 'c', 'bt', {}", "chunk, nil, nil",
        "chunk:gmatch'.'"}) {
    EXPECT_THAT(Eval("return assert(load(" + arguments + "))"),
                HasSubstr("attempt to load a binary chunk"));
  }
}

TEST_F(SandboxTest, LoadStillTakesTextReadersAndEnvironments) {
  EXPECT_EQ(Eval("x = 1 return load('return x')()"), "1");
  EXPECT_EQ(Eval("return load(('return 2'):gmatch'.')()"), "2");
  EXPECT_EQ(Eval("return load('return x', 'c', 'bt', {x = 3})()"), "3");
  EXPECT_EQ(Eval("return load('return _ENV', 'c', 't', nil)()"), "nil");
  EXPECT_EQ(Eval("return load('return 1', 'c', 'b')"), "nil");
  EXPECT_THAT(Eval("load()"), HasSubstr("test:1: bad argument #1 to 'load'"));
}

TEST_F(SandboxTest, CollectorCannotBeStoppedOrRetuned) {
  for (const std::string option :
       {"'stop'", "'restart'", "'generational'", "'incremental', 1000",
        "'setpause', 1000", "'setstepmul', 0", "'stop\\0'"}) {
    EXPECT_THAT(Eval("collectgarbage(" + option + ")"),
                HasSubstr("the sandbox allows only"));
  }
  EXPECT_THAT(Eval("collectgarbage('step', -1e9)"), HasSubstr("out of range"));
  EXPECT_THAT(Eval("collectgarbage('step', 1 << 31)"),
              HasSubstr("out of range"));
  EXPECT_EQ(Eval("return collectgarbage('isrunning')"), "true");
}

TEST_F(SandboxTest, ScriptsCanStillCollect) {
  EXPECT_EQ(Eval(R"(
    local weak = setmetatable({{}}, {__mode = 'v'})
    collectgarbage('step')
    collectgarbage()
    return weak[1] == nil and collectgarbage('count') > 0)"),
            "true");
}

TEST_F(SandboxTest, NestedCoroutineClosesCannotOverflowTheCStack) {
  Eval(R"(function close_chain(length)
    local last = coroutine.create(print)
    for i = 1, length do
      local previous = last
      last = coroutine.create(function()
        local closer <close> = setmetatable({}, {__close = function()
          local ok, message = coroutine.close(previous)
          if not ok then error(message, 0) end
        end})
        coroutine.yield()
      end)
      coroutine.resume(last)
    end
    return select(-1, coroutine.close(last))
  end)");
  EXPECT_THAT(Eval("return close_chain(30000)"), HasSubstr("C stack overflow"));
  EXPECT_EQ(Eval("return close_chain(50)"), "true");
}

TEST_F(SandboxTest, CoroutineCloseFailsAsLuasOwnDoes) {
  for (const char* code : {
           "coroutine.close(1)",
           "coroutine.close(coroutine.running())",
           "coroutine.wrap(coroutine.close)(coroutine.running())",
           "local co = coroutine.create(error) coroutine.resume(co, 'x') "
           "return select(2, coroutine.close(co))",
       }) {
    EXPECT_EQ(Eval(code), Evaluate(NewPlainLua().get(), code));
  }
}

TEST_F(SandboxTest, WarnSendsNoControlMessages) {
  std::string heard;
  lua_setwarnf(
      state(),
      [](void* log, const char* piece, int /*continues*/) {
        static_cast<std::string*>(log)->append(piece).append("|");
      },
      &heard);
  Eval("warn('@on') warn('', '@off') warn('a', '@on') warn(1)");
  EXPECT_EQ(heard, "a@on|1|");
  EXPECT_THAT(Eval("warn()"), HasSubstr("bad argument #1 to 'warn'"));
}

}  // namespace
}  // namespace ahu::internal
