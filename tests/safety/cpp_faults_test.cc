// Runs start-up, registration, each scenario and shutdown with every call of
// operator new failing in turn.

// Without exceptions a failure ends the process. TSan's operator new cannot be
// replaced.
#if defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define AHU_NEW_CANNOT_FAIL
#endif
#endif
#if !defined(__cpp_exceptions) || defined(__SANITIZE_THREAD__)
#define AHU_NEW_CANNOT_FAIL
#endif

#include <cstddef>
#include <cstdlib>
#include <new>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "ahu/tests/safety/rig.h"
#include "ahu/tests/safety/specimens.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

#ifdef AHU_NEW_CANNOT_FAIL

TEST(CppFaultsTest, AnyAllocationMayFail) {
  GTEST_SKIP() << "operator new cannot fail in this build";
}

#else

namespace {

int allowed_now = -1;  // Negative for no limit.
bool is_lasting = false;
bool has_failed = false;

void* Allocate(std::size_t size, std::size_t alignment) {
  if (allowed_now == 0) {
    has_failed = true;
    if (!is_lasting) allowed_now = -1;
    throw std::bad_alloc();
  }
  if (allowed_now > 0) --allowed_now;
  void* block = nullptr;
  if (alignment < sizeof(void*)) alignment = sizeof(void*);
  if (posix_memalign(&block, alignment, size == 0 ? 1 : size) != 0)
    std::abort();
  return block;
}

}  // namespace

// Not inlined, or g++ warns of a free() that does not match its new.
[[gnu::noinline]] void* operator new(std::size_t size) {
  return Allocate(size, alignof(std::max_align_t));
}
[[gnu::noinline]] void* operator new(std::size_t size,
                                     const std::nothrow_t& /*tag*/) noexcept
    try {
  return operator new(size);
} catch (const std::bad_alloc&) {
  return nullptr;
}
[[gnu::noinline]] void* operator new(std::size_t size, std::align_val_t align) {
  return Allocate(size, static_cast<std::size_t>(align));
}
[[gnu::noinline]] void operator delete(void* block) noexcept {
  std::free(block);
}
[[gnu::noinline]] void operator delete(void* block,
                                       std::size_t /*size*/) noexcept {
  std::free(block);
}
[[gnu::noinline]] void operator delete(void* block,
                                       std::align_val_t /*align*/) noexcept {
  std::free(block);
}
[[gnu::noinline]] void operator delete(void* block, std::size_t /*size*/,
                                       std::align_val_t /*align*/) noexcept {
  std::free(block);
}

// ASan's own forms for arrays would not call those above.
[[gnu::noinline]] void* operator new[](std::size_t size) {
  return operator new(size);
}
[[gnu::noinline]] void operator delete[](void* block) noexcept {
  operator delete(block);
}
[[gnu::noinline]] void operator delete[](void* block,
                                         std::size_t /*size*/) noexcept {
  operator delete(block);
}

namespace ahu::specimens {
namespace {

// Runs `body` while operator new fails. An exception ends the process, with the
// stack of the code that threw it.
template <class Body>
absl::Status During(int allowed, Outage outage, Body body) noexcept {
  allowed_now = allowed;
  is_lasting = outage == Outage::kLasting;
  has_failed = false;
  absl::Status status = body();
  allowed_now = -1;
  return status;
}

// Every way for the host to use a runtime. It allocates nothing itself.
absl::Status HostCalls(Runtime& lua) {
  absl::Status status = lua.Run(R"(
      world = { list = { "a string too long to be stored in place" } }
      function world.echo(...) return ... end)");
  if (!status.ok()) return status;
  status.Update(lua.Set("world.a.b.c.d.next", [](int n) { return n + 1; }));
  status.Update(lua.Call<int>("world.a.b.c.d.next", 1).status());
  status.Update(lua.Get<std::vector<std::string>>("world.list").status());
  status.Update(lua.NewTable().status());
  const absl::StatusOr<Table> world = lua.Get<Table>("world");
  if (!world.ok()) return world.status();
  status.Update(world->Set("copy", *world));
  status.Update(world->Get<std::string>("list", 1).status());
  status.Update(world->ForEach<std::string, Ref>([](auto&&, auto&&) {}));
  status.Update(lua.CallMethod<Table>(*world, "echo").status());
  const auto echo = world->Get<Function<std::string(const char*)>>("echo");
  if (!echo.ok()) return echo.status();
  status.Update((*echo)("a string too long to be stored in place").status());
  const absl::StatusOr<Coroutine> thread = Coroutine::Create(*echo);
  if (!thread.ok()) return thread.status();
  status.Update(thread->Resume<int>(1).status());
  status.Update(lua.RunFile("tests/safety/scenarios.lua"));
  lua.CollectGarbage();
  // Each of these fails anyway, and needs memory to say why.
  if (lua.Run("error({ code = 1 })").ok() || lua.Run("(").ok() ||
      lua.Get<int>("world").ok() || lua.Call("missing").ok() ||
      lua.RunFile("missing.lua").ok() || thread->Resume().ok() ||
      Table().Set(1, 1).ok() || Function<void()>()().ok()) {
    return absl::DataLossError("a wrong call succeeded");
  }
  return status;
}

class CppScenarioTest : public ::testing::TestWithParam<Scenario> {};

TEST_P(CppScenarioTest, AnyAllocationMayFail) {
  ForEachFailure([](int allowed, Outage outage) {
    Rig rig(GetParam());
    const absl::Status status =
        During(allowed, outage, [&] { return rig.Run(GetParam()); });
    rig.ExpectOkOrOutOfMemory(status, has_failed);
    rig.ExpectStillWorks(GetParam());
    return has_failed;
  });
}

INSTANTIATE_TEST_SUITE_P(Scripts, CppScenarioTest,
                         ::testing::ValuesIn(kScripted),
                         ::testing::PrintToStringParamName());
INSTANTIATE_TEST_SUITE_P(Host, CppScenarioTest,
                         ::testing::Values(Scenario{"calls", 0, HostCalls}),
                         ::testing::PrintToStringParamName());

TEST(CppStartTest, AnyAllocationMayFailAndALaterAttemptSucceeds) {
  ForEachFailure([](int allowed, Outage outage) {
    Rig rig;
    const absl::Status status =
        During(allowed, outage, [&] { return rig.Start(); });
    rig.ExpectOkOrOutOfMemory(status, has_failed);
    EXPECT_EQ(rig.lua().Run("").ok(), status.ok());
    EXPECT_EQ(lua_gettop(rig.state()), 0);
    EXPECT_THAT(rig.Start(), Succeeds());
    EXPECT_THAT(rig.lua().Run<bool>("return ahu.isValid(1)"), Gives(false));
    return has_failed;
  });
}

TEST(CppStartTest, ARuntimeThatOwnsItsStateStartsOrSaysWhyNot) {
  ForEachFailure([](int allowed, Outage outage) {
    const absl::Status status = During(allowed, outage, [] {
      return Runtime(RuntimeOptions::Sandbox()).status();
    });
    if (!status.ok()) {
      EXPECT_THAT(status, Raises("not enough memory"));
    }
    return has_failed;
  });
}

// On one state, since a new one for each attempt would take minutes. Each
// attempt gets one allocation further.
TEST(CppRegistrationTest, FailedAttemptsLeaveNothingInTheWay) {
  for (const Outage outage : {Outage::kBrief, Outage::kLasting}) {
    Rig rig(Scenario{"none", 0});
    for (const char* name :
         {"Vec2", "Bag", "Node", "Blend", "Tagged", "Clock"}) {
      absl::Status status = absl::UnknownError("not tried");
      for (int allowed = 0; !status.ok() && !HasFailure(); ++allowed) {
        status = During(allowed, outage,
                        [&] { return RegisterNamed(rig.lua(), name); });
        rig.ExpectOkOrOutOfMemory(status, has_failed);
      }
    }
    ASSERT_THAT(Register(rig.lua()), Succeeds());
    for (const Scenario& scenario : kScripted) {
      EXPECT_THAT(rig.Run(scenario), Succeeds()) << scenario.name;
    }
  }
}

// Closes the runtime, while C++ holds one of its objects.
void CloseDuring(Rig& rig, int allowed, Outage outage) {
  EXPECT_THAT(rig.Run(kShutdown), Succeeds());
  EXPECT_THAT(rig.Run({"keepers", kParts}), Succeeds());
  const Ptr<Node> kept = rig.lua().Run<Ptr<Node>>("return Clock.focus").value();
  kept->Add(*Make<Node>("heir"));
  During(allowed, outage, [&] {
    rig.faults().Close();
    return absl::OkStatus();
  }).IgnoreError();
  EXPECT_THAT(rig.lua().status(), Raises("the runtime has closed"));
  EXPECT_FALSE(kept->is_bound());
  EXPECT_EQ(kept->children[0]->name, "heir");
  kept->children.clear();
}

// A lasting outage leaks objects, so that runs in a process of its own.
TEST(CppShutdownDeathTest, AnyAllocationMayFail) {
  const Scenario both = {"shutdown", kShutdown.groups | kParts};
  ForEachFailure([&](int allowed, Outage outage) {
    // Most of the allocations are the same few, once for each class.
    if (outage == Outage::kLasting && allowed % 4 != 0) return true;
    Rig rig(both);
    if (outage == Outage::kBrief) {
      CloseDuring(rig, allowed, outage);
    } else {
      const auto close_and_exit = [&] {
        CloseDuring(rig, allowed, outage);
        std::_Exit(HasFailure() ? 1 : 0);
      };
      EXPECT_EXIT(close_and_exit(), ::testing::ExitedWithCode(0), "");
    }
    return has_failed;
  });
}

}  // namespace
}  // namespace ahu::specimens

#endif  // AHU_NEW_CANNOT_FAIL
