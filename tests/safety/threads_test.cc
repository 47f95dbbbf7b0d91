// The threading rule. Races show under --config=tsan.

#include <latch>
#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <utility>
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
  std::thread(std::move(body)).join();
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

// Notes the thread on which it is deleted.
class Mesh : public Object {
  AHU_FACTORY(Mesh, Object);

 public:
  explicit Mesh(std::vector<std::thread::id>* deaths) : deaths_(deaths) {}
  ~Mesh() override { deaths_->push_back(std::this_thread::get_id()); }

  void BuildNormals() { ++normals; }

  int normals = 0;
  Member<Mesh> detail{this};
  std::shared_ptr<Mesh> source;

 private:
  std::vector<std::thread::id>* deaths_;
};

void Mesh::Bind(Class<Mesh>& c) {
  c.Open().Field("normals", &Mesh::normals).Field("detail", &Mesh::detail);
}

class JobThreadsTest : public ::testing::Test {
 protected:
  void SetUp() override { ASSERT_THAT(lua_->Register<Mesh>(), Succeeds()); }

  Ptr<Mesh> NewMesh() { return Make<Mesh>(&deaths_); }
  static std::vector<std::thread::id> Here(std::size_t count) {
    std::vector<std::thread::id> threads(count, std::this_thread::get_id());
    return threads;
  }

  std::vector<std::thread::id> deaths_;
  ReleaseQueue releases_;
  std::optional<Runtime> lua_{std::in_place};
};

TEST_F(JobThreadsTest, AJobKeepsItsObjectUntilTheQueueIsDrained) {
  Ptr<Mesh> mesh = NewMesh();
  ASSERT_THAT(lua_->Set("mesh", mesh), Succeeds());
  ASSERT_THAT(lua_->Run("mesh.tag = 'rock' mesh = nil"), Succeeds());

  ahu::ReleaseQueue releases;
  std::thread worker([job = releases.Share(mesh)] { job->BuildNormals(); });
  const WeakPtr<Mesh> weak = std::exchange(mesh, nullptr);
  lua_->CollectGarbage();
  worker.join();
  lua_->CollectGarbage();
  ASSERT_THAT(lua_->Set("mesh", weak.Lock()), Succeeds());
  EXPECT_THAT(lua_->Run<std::string>("return mesh.tag .. mesh.normals"),
              Gives("rock1"));
  ASSERT_THAT(lua_->Set("mesh", nullptr), Succeeds());

  releases.Drain();  // Once a frame, on the runtime's thread.
  lua_->CollectGarbage();
  EXPECT_EQ(deaths_, Here(1));
}

TEST_F(JobThreadsTest, WorkersCopyAndDropWhileScriptsRun) {
  constexpr std::size_t kMeshes = 200;
  std::vector<std::shared_ptr<const Mesh>> shared;
  std::vector<Ptr<Mesh>> meshes;
  for (std::size_t i = 0; i < kMeshes; ++i) {
    shared.push_back(releases_.Share(meshes.emplace_back(NewMesh())));
  }
  std::latch start(1);
  std::vector<std::thread> workers(4);
  for (std::thread& worker : workers) {
    worker = std::thread([&start, shared]() mutable {
      start.wait();
      for (std::shared_ptr<const Mesh>& mesh : shared) {
        EXPECT_EQ(std::shared_ptr(mesh)->normals, 0);
        mesh.reset();
        std::this_thread::yield();
      }
    });
  }
  shared.clear();
  start.count_down();
  std::size_t released = 0;
  for (Ptr<Mesh>& mesh : meshes) {
    EXPECT_THAT(lua_->Call("type", mesh), Succeeds());
    mesh.reset();
    released += releases_.Drain();
    lua_->CollectGarbage();
  }
  for (std::thread& worker : workers) worker.join();
  EXPECT_EQ(released + releases_.Drain(), kMeshes);
  lua_->CollectGarbage();
  EXPECT_EQ(deaths_, Here(kMeshes));
}

TEST_F(JobThreadsTest, AnObjectThatLuaNeverSawIsDeletedByDrain) {
  OnAnotherThread([job = releases_.Share(NewMesh())] { job->BuildNormals(); });
  EXPECT_EQ(deaths_, Here(0));
  EXPECT_EQ(releases_.Drain(), 1U);
  EXPECT_EQ(deaths_, Here(1));
  EXPECT_EQ(releases_.Share(Ptr<Mesh>()), nullptr);
  EXPECT_EQ(releases_.Drain(), 0U);
}

TEST_F(JobThreadsTest, AWorkerMakesAnObjectAndHandsItOver) {
  std::shared_ptr<Mesh> loaded;
  std::latch ready(1);
  std::thread worker([&] {
    Ptr<Mesh> mesh = NewMesh();
    mesh->detail = NewMesh();
    mesh->detail->BuildNormals();
    const std::shared_ptr<Mesh> kept = releases_.Share(std::move(mesh));
    loaded = kept;
    ready.count_down();
    releases_.Share(NewMesh());  // A load that is abandoned.
  });
  ready.wait();
  EXPECT_THAT(lua_->Set("mesh", Ptr<Mesh>(loaded.get())), Succeeds());
  loaded.reset();
  EXPECT_THAT(lua_->Run<int>("return mesh.detail.normals"), Gives(1));
  worker.join();
  EXPECT_EQ(releases_.Drain(), 2U);
  EXPECT_EQ(deaths_, Here(1));
  lua_.reset();
  EXPECT_EQ(deaths_, Here(3));
}

TEST_F(JobThreadsTest, TheRuntimeMayCloseUnderAJob) {
  Ptr<Mesh> mesh = NewMesh();
  mesh->detail = NewMesh();
  ASSERT_THAT(lua_->Set("mesh", mesh), Succeeds());
  std::thread worker([job = releases_.Share(std::move(mesh))] {
    for (int i = 0; i < 1000; ++i) job->BuildNormals();
  });
  lua_.reset();
  worker.join();
  EXPECT_EQ(deaths_, Here(0));
  EXPECT_EQ(releases_.Drain(), 1U);
  EXPECT_EQ(deaths_, Here(2));
}

TEST_F(JobThreadsTest, ADestructorMayDropAnotherSharedPointer) {
  {
    ReleaseQueue releases;
    Ptr<Mesh> first = NewMesh();
    first->source = releases.Share(NewMesh());
    first->source->source = releases.Share(NewMesh().get());
    releases.Share(std::move(first));
    EXPECT_EQ(releases.Drain(), 1U);
    EXPECT_EQ(deaths_, Here(1));
  }
  EXPECT_EQ(deaths_, Here(3));
}

TEST_F(JobThreadsTest, AWorkerReleasesNothingEvenAfterTheQueueHasGone) {
  std::optional<ReleaseQueue> releases(std::in_place);
  std::shared_ptr<Mesh> theirs = releases->Share(NewMesh());
  std::shared_ptr<Mesh> ours = releases->Share(NewMesh());
  releases.reset();
  OnAnotherThread([&] { theirs.reset(); });
  EXPECT_EQ(deaths_, Here(0));
  ours.reset();
  EXPECT_EQ(deaths_, Here(2));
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
