// The threading rule. Races show under --config=tsan.

#include <latch>
#include <string>
#include <thread>
#include <vector>

#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "ahu/tests/safety/specimens.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu::specimens {
namespace {

template <class Body>
void OnAnotherThread(Body body) {
  std::thread(body).join();
}

void LiveOneLife(const RuntimeOptions& options) {
  Runtime lua(options);
  ASSERT_THAT(Register(lua), Succeeds());
  ASSERT_THAT(lua.RunFile("tests/safety/scenarios.lua"), Succeeds());
  const Ptr<Node> root = Make<Node>("root");
  ASSERT_THAT(lua.Set("root", root), Succeeds());
  EXPECT_THAT(lua.Run("for name in pairs(scenarios) do run(name) end"),
              Succeeds());
  EXPECT_THAT(lua.Run("root:add(Enemy.new(5)) collectgarbage()"), Succeeds());
  EXPECT_EQ(root->children[0]->Score(1), 6);
  root->children.clear();
}

TEST(ThreadsTest, SeparateRuntimesRunAtOnce) {
  constexpr int kThreads = 4;
  std::latch start(kThreads);
  std::vector<std::thread> threads;
  for (int i = 0; i < kThreads; ++i) {
    threads.emplace_back([&start] {
      start.arrive_and_wait();
      LiveOneLife({});
      LiveOneLife({.generational = true});
      LiveOneLife(RuntimeOptions::Sandbox());
      EXPECT_EQ(LiveObjects(), 0);
      EXPECT_EQ(LiveValues(), 0U);
    });
  }
  for (std::thread& thread : threads) thread.join();
}

// Node's static event belongs to the thread that registered it, and goes
// unused.
class OneRuntimeTest : public ::testing::Test {
 protected:
  void SetUp() override {
    ASSERT_THAT(Register(lua_, kNodes), Succeeds());
    ASSERT_THAT(lua_.Set("node", node_), Succeeds());
  }

  Runtime lua_;
  Ptr<Node> node_ = Make<Node>();
};

TEST_F(OneRuntimeTest, MovesToAThreadThatAdoptsIt) {
  OnAnotherThread([&] {
    lua_.AdoptThread();
    const Ptr<Node> copy = node_;
    EXPECT_THAT(lua_.Run("node.name = 'moved' collectgarbage()"), Succeeds());
  });
  lua_.AdoptThread();
  EXPECT_THAT(lua_.Run<std::string>("return node.name"), Gives("moved"));
}

TEST_F(OneRuntimeTest, TakesAnUnboundObjectFromAnotherThread) {
  Ptr<Node> loaded = Make<Node>();
  OnAnotherThread([&] { Ptr<Node>(loaded)->name = "loaded"; });
  ASSERT_THAT(lua_.Set("loaded", loaded), Succeeds());
  EXPECT_THAT(lua_.Run<std::string>("return loaded.name"), Gives("loaded"));
}

TEST_F(OneRuntimeTest, DoesNotShareAnObjectWithAnotherRuntime) {
  Runtime other;
  ASSERT_THAT(Register(other, kNodes), Succeeds());
  EXPECT_THAT(other.Set("node", node_), Raises("belongs to another runtime"));
}

#ifndef NDEBUG
using WrongThreadDeathTest = OneRuntimeTest;

TEST_F(WrongThreadDeathTest, AbortsADebugBuild) {
  constexpr char kMessage[] = "used from the wrong thread";
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  auto function = lua_.Run<Function<void()>>("return print").value();
  EXPECT_DEATH(OnAnotherThread([&] { node_->Retain(); }), kMessage);
  EXPECT_DEATH(OnAnotherThread([&] { node_.reset(); }), kMessage);
  EXPECT_DEATH(OnAnotherThread([&] { node_->parent = node_; }), kMessage);
  EXPECT_DEATH(OnAnotherThread([&] { lua_.Run("").IgnoreError(); }), kMessage);
  EXPECT_DEATH(OnAnotherThread([&] { lua_.CollectGarbage(); }), kMessage);
  EXPECT_DEATH(OnAnotherThread([&] { function().IgnoreError(); }), kMessage);
  EXPECT_DEATH(OnAnotherThread([&] { function = nullptr; }), kMessage);
  EXPECT_DEATH(OnAnotherThread([&] { Register(lua_, kValues).IgnoreError(); }),
               kMessage);
}
#endif

}  // namespace
}  // namespace ahu::specimens
