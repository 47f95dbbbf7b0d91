// Environments, and the host's loaders for `require`.

#include <cstddef>
#include <filesystem>
#include <fstream>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu {
namespace {

using ::testing::ElementsAre;
using ::testing::IsEmpty;
using Files = std::map<std::string, std::string, std::less<>>;

int live_props = 0;

class Prop : public Object {
  AHU_FACTORY(Prop, Object);

 public:
  Prop() { ++live_props; }
  ~Prop() override { --live_props; }

  virtual int Weight() {
    AHU_OVERRIDE(int, "weight");
    return 1;
  }
};

void Prop::Bind(Class<Prop>& c) { c.Method("weight", &Prop::Weight); }

class Crate : public Prop {
  AHU_FACTORY(Crate, Prop);
};

void Crate::Bind(Class<Crate>& /*c*/) {}

class Weather : public Object {
  AHU_SINGLETON(Weather, Object);
};

void Weather::Bind(Class<Weather>& /*c*/) {}

// A class, an instance and a table, which all reach each other.
constexpr std::string_view kDoor = R"(
  local doors = {}
  Prop.extend("Door", function(interface, class)
    interface.locked = true
    class.opened = 0
    function interface:weight() return WEIGHT + #doors end
    function interface:open() Door.opened = Door.opened + 1 return Door.opened end
  end)
  WEIGHT = 10
  doors[1] = Door.new()
  watch[doors] = true)";

class EnvironmentTest : public ::testing::Test {
 protected:
  void SetUp() override { Start(RuntimeOptions::Sandbox()); }
  void TearDown() override {
    lua_ = Runtime();
    EXPECT_EQ(live_props, 0);
    EXPECT_THAT(errors_, IsEmpty());
  }

  void Start(RuntimeOptions options) {
    options.edition = 2;
    options.error_handler = [this](const absl::Status& error) {
      errors_.push_back(error);
    };
    lua_ = Runtime(std::move(options));
    ASSERT_THAT((lua_.Register<Prop, Weather>()), Succeeds());
    ASSERT_THAT(
        lua_.Run("watch = setmetatable({}, {__mode = 'k'}) shared = {}"),
        Succeeds());
  }

  ModuleLoader Archive() {
    return [this](std::string_view path) -> absl::StatusOr<ModuleFile> {
      asked_.emplace_back(path);
      const auto found = files_.find(path);
      if (found == files_.end()) return absl::NotFoundError(asked_.back());
      return ModuleFile{found->second};
    };
  }
  Environment Mod(std::string_view name, std::string_view script = "") {
    Environment mod = lua_.NewEnvironment(name, Archive()).value();
    EXPECT_THAT(mod.Run(script), Succeeds());
    return mod;
  }
  // Whether all that scripts have put in `watch` is gone after a collection.
  bool IsAllFreed() {
    return lua_
        .Run<bool>("collectgarbage() collectgarbage() return not next(watch)")
        .value();
  }

  Files files_;
  std::vector<std::string> asked_;
  std::vector<absl::Status> errors_;
  Runtime lua_;
};

TEST_F(EnvironmentTest, HasItsOwnGlobalsWhichFallBackOnTheRuntimes) {
  ASSERT_THAT(lua_.Set("gravity", 9), Succeeds());
  Environment castle = Mod("castle", "gravity = gravity + 1");
  Environment cave = Mod("cave", "function fall(t) return gravity * t end");
  ASSERT_THAT(cave.Set("config.depth", 3), Succeeds());
  EXPECT_THAT(castle.Get<int>("gravity"), Gives(10));
  EXPECT_THAT(cave.Call<int>("fall", 2), Gives(18));
  EXPECT_THAT(cave.Get<int>("config.depth"), Gives(3));
  EXPECT_THAT(cave.globals().Get<int>("config", "depth"), Gives(3));
  EXPECT_EQ(castle.TryGet<int>("gravity"), 10);
  EXPECT_FALSE(castle.Is<Table>("config"));
  EXPECT_THAT(castle.Call("fall"), Raises("no function 'fall'"));
  EXPECT_THAT(lua_.Run<bool>("return not config and gravity == 9"),
              Gives(true));
  EXPECT_THAT(castle.Run("error('x')"), Raises("castle:1: x"));
}

TEST_F(EnvironmentTest, ItsFunctionHidesTheRuntimesAndHasItsOwnOverloads) {
  ASSERT_THAT(lua_.Set("log", [](bool) { return 1; }), Succeeds());
  Environment mod = Mod("mod");
  ASSERT_THAT(mod.Set("log", [](int) { return 2; }), Succeeds());
  ASSERT_THAT(mod.Set("log", [](std::string_view) { return 3; }), Succeeds());
  EXPECT_THAT(mod.Run<int>("return log(0) * 10 + log('')"), Gives(23));
  EXPECT_THAT(mod.Run("log(true)"), Raises("log"));
  EXPECT_THAT(lua_.Run("log(0)"), Raises("boolean expected"));
}

TEST_F(EnvironmentTest, LoadAndTheGlobalTableStayInside) {
  Environment mod = Mod("mod", R"(
    _G.a = 1
    load("b = 2")()
    require("_G").c = 3
    package.loaded._G.d = 4
    local other = {}
    load("e = 5", "chunk", "t", other)()
    assert(a + b + c + d + other.e == 15 and not e and not getmetatable(_G))
    assert(not dofile and not loadfile and not load("\27Lua")))");
  EXPECT_THAT(lua_.Run<bool>("return not (a or b or c or d or require)"),
              Gives(true));
}

TEST_F(EnvironmentTest, TwoModsEachHaveADoor) {
  Environment castle = Mod("castle", kDoor);
  Environment cave = Mod("cave", kDoor);
  ASSERT_THAT(cave.Set("WEIGHT", 20), Succeeds());
  ASSERT_THAT(cave.Set("Other", castle.Get<Table>("Door").value()), Succeeds());
  EXPECT_EQ(castle.Call<Ptr<Prop>>("Door.new").value()->Weight(), 11);
  EXPECT_EQ(cave.Call<Ptr<Prop>>("Door.new").value()->Weight(), 21);
  EXPECT_THAT(cave.Run<bool>("return ahu.isA(Door.new(), Other)"),
              Gives(false));
  EXPECT_THAT(lua_.Run<bool>("return Door == nil"), Gives(true));
  EXPECT_THAT(lua_.Run(kDoor), Succeeds());
}

TEST_F(EnvironmentTest, AClassIsTheModsHoweverItsCodeReachesExtend) {
  ASSERT_THAT(lua_.Run(R"(
    function class(name) return Prop.extend(name, function() end) end
    function boot() load[[Prop.extend('Engine', function() end)]]() end)"),
              Succeeds());
  Environment mod = Mod("mod", R"(
    class("Helped")
    coroutine.wrap(function() Prop.extend("Threaded", function() end) end)()
    pcall(Prop.extend, "Guarded", function() end)
    boot()
    local extend = Prop.extend
    function shared.later() return extend("Late", function() end) end)");
  ASSERT_THAT(lua_.Run("shared.later()"), Succeeds());
  EXPECT_THAT(mod.Run("assert(Helped and Threaded and Guarded and Late)"),
              Succeeds());
  EXPECT_THAT(
      lua_.Run(
          "assert(Engine and not (Helped or Threaded or Guarded or Late))"),
      Succeeds());
}

TEST_F(EnvironmentTest, ALayerIsTheModsAlone) {
  constexpr std::string_view kLayer = R"(
    Prop.extend("Prop", function(interface, _, super)
      function interface:weight() return 2 * super.weight(self) end
    end)
    return Prop.new():weight())";
  EXPECT_THAT(lua_.Run<int>(kLayer, "layer.lua"), Gives(2));
  Environment mod = Mod("mod");
  EXPECT_THAT(mod.Run<int>(kLayer, "layer.lua"), Gives(4));
  EXPECT_THAT(mod.Run<int>(kLayer, "layer.lua"), Gives(4));
  EXPECT_THAT(lua_.Run<int>("return Prop.new():weight()"), Gives(2));
}

TEST_F(EnvironmentTest, EachModRequiresItsOwnCopy) {
  files_["ai/init.lua"] = "\xEF\xBB\xBFloads = (loads or 0) + 1 return {...}";
  Environment castle = Mod("castle", "assert(require 'ai' == require 'ai')");
  Environment cave =
      Mod("cave", "assert(require('ai')[2] == 'cave/ai/init.lua')");
  EXPECT_THAT(castle.Get<int>("loads"), Gives(1));
  EXPECT_THAT(cave.Get<int>("loads"), Gives(1));
  EXPECT_THAT(asked_,
              ElementsAre("ai.lua", "ai/init.lua", "ai.lua", "ai/init.lua"));
  EXPECT_THAT(cave.Run(R"(
    package.preload.x = function() end
    package.loaded.ai = nil
    assert(require "x" == true and require "ai" and loads == 2)
    assert(require "string" == string))"),
              Succeeds());
}

TEST_F(EnvironmentTest, RequireSaysWhatWentWrong) {
  files_ = {{"syntax.lua", "\n+"},
            {"fails.lua", "error('boom')"},
            {"binary.lua", "\x1bLua"},
            {"loop.lua", "require 'loop'"}};
  Environment mod = Mod("mod");
  EXPECT_THAT(mod.Call("require", "a.b"), Raises("no file 'mod/a/b.lua'"));
  EXPECT_THAT(mod.Call("require", "io"), Raises("module 'io' not found"));
  EXPECT_THAT(mod.Call("require", "syntax"), Raises("mod/syntax.lua:2:"));
  EXPECT_THAT(mod.Call("require", "fails"), Raises("mod/fails.lua:1: boom"));
  EXPECT_THAT(mod.Call("require", "binary"), Raises("binary chunk"));
  EXPECT_THAT(mod.Call("require", "loop"), Raises("overflow"));
  EXPECT_THAT(lua_.NewEnvironment("bare")->Call("require", "x"),
              Raises("no module loader"));
  const auto broken = [](std::string_view) {
    return absl::DataLossError("bad checksum");
  };
  EXPECT_THAT(lua_.NewEnvironment("zip", broken)->Call("require", "x"),
              Raises("cannot load module 'x': bad checksum"));
}

TEST_F(EnvironmentTest, NoModuleNameLeadsOutsideTheLoadersRoot) {
  Environment mod = Mod("mod");
  using std::literals::operator""sv;
  for (const std::string_view name :
       {""sv, "../x"sv, "/x"sv, "a/../x"sv, "a..x"sv, "x."sv, "a\\x"sv, "c:x"sv,
        "a\0x"sv, "~/x"sv}) {
    EXPECT_THAT(mod.Call("require", name), Raises("a module's name is"));
  }
  EXPECT_THAT(asked_, IsEmpty());
}

TEST_F(EnvironmentTest, TheRuntimeTakesALoaderToo) {
  files_["util.lua"] = "where = _G return {}";
  for (const RuntimeOptions& options :
       {RuntimeOptions::Sandbox(), RuntimeOptions()}) {
    Start(options);
    ASSERT_THAT(lua_.SetModuleLoader(Archive()), Succeeds());
    EXPECT_THAT(lua_.Run("shared.util = require 'util' assert(where == _G)"),
                Succeeds());
    EXPECT_THAT(lua_.Run("require 'other'"),
                Raises("no file 'other/init.lua'"));
    EXPECT_THAT(lua_.NewEnvironment("mod")->Run(
                    "assert(require 'util' ~= shared.util and where == _G)"),
                Succeeds());
    ASSERT_THAT(lua_.SetModuleLoader(nullptr), Succeeds());
    EXPECT_THAT(lua_.Run("package.loaded.util = nil require 'util'"),
                Raises("module 'util' not found"));
  }
}

TEST_F(EnvironmentTest, FilesOnDiskRunInsideAndTheirDirectoryConfinesThem) {
  namespace fs = std::filesystem;
  const fs::path root = fs::path(::testing::TempDir()) / "mods";
  fs::remove_all(root);
  fs::create_directories(root / "castle");
  const std::string count = (root / "castle/count.lua").string();
  std::ofstream(count) << "runs = (runs or 0) + 1";
  std::ofstream(root / "castle.lua") << "return 'outside'";
  fs::create_symlink(root / "castle.lua", root / "castle/link.lua");

  Environment mod =
      lua_.NewEnvironment("castle", DirectoryLoader(root / "castle")).value();
  EXPECT_THAT(mod.RunFile(count), Succeeds());
  EXPECT_THAT(mod.Run<std::string>("return select(2, require 'count')"),
              Gives(count));
  EXPECT_THAT(mod.Get<int>("runs"), Gives(2));
  EXPECT_THAT(mod.Call("require", "link"), Raises("leads outside"));
  EXPECT_THAT(mod.Call("require", "castle"), Raises("not found"));

  // Nor does a `package` that a script has made up give it the disk.
  mod = lua_.NewEnvironment("bare").value();
  ASSERT_THAT(mod.Set("file", count), Succeeds());
  EXPECT_THAT(
      mod.Run("function package.searchpath() return file end require 'count'"),
      Raises("not found"));

  Start({});
  mod = lua_.NewEnvironment("trusted").value();
  ASSERT_THAT(mod.Set("file", count), Succeeds());
  EXPECT_THAT(mod.Run<int>(R"(
    package.path = file:gsub("count.lua$", "?.lua")
    dofile(file) loadfile(file)() require "count"
    return runs)"),
              Gives(3));
  EXPECT_THAT(
      lua_.Run(
          "assert(not runs) package.preload.native = function() return 7 end"),
      Succeeds());
  EXPECT_THAT(lua_.Run("require 'count'"), Raises("not found"));
  EXPECT_THAT(mod.Call<int>("require", "native"), Gives(7));
}

TEST_F(EnvironmentTest, ReloadingChangesLiveObjects) {
  const auto write = [&](const std::string& weight) {
    files_["door.lua"] =
        "Prop.extend('Door', function(i) function i.weight() return " + weight +
        " end end)";
  };
  files_["main.lua"] = "require 'door' door = door or Door.new()";
  write("5");
  absl::StatusOr<ahu::Environment> mod =
      lua_.NewEnvironment("castle", Archive());
  ASSERT_THAT(mod->Call("require", "main"), Succeeds());
  const Ptr<Prop> door = mod->Get<Ptr<Prop>>("door").value();
  EXPECT_EQ(door->Weight(), 5);
  write("6");
  ASSERT_THAT(mod->ClearRequireCache(), Succeeds());
  ASSERT_THAT(mod->Call("require", "main"), Succeeds());
  EXPECT_EQ(door->Weight(), 6);
  EXPECT_THAT(mod->Run("assert(require 'math' == math)"), Succeeds());
}

TEST_F(EnvironmentTest, DroppingFreesItsGlobalsObjectsClassesAndLoader) {
  const auto archive = std::make_shared<int>();
  Environment mod =
      lua_.NewEnvironment("mod",
                          [archive](std::string_view) { return ModuleFile(); })
          .value();
  ASSERT_THAT(mod.Run(kDoor), Succeeds());
  ASSERT_THAT(mod.Run(R"(
    require "empty"
    watch[_G], watch[Door], watch[Door.extend("Gate", function() end)] = 1, 1, 1
    assert(not pcall(Door.extend, "Broken", error))
    last = Gate.new()
    last:setFinalizer(function(self) shared.opened = self:open() end))"),
              Succeeds());
  EXPECT_FALSE(IsAllFreed());
  mod = {};
  EXPECT_TRUE(IsAllFreed());
  EXPECT_EQ(live_props, 0);
  EXPECT_EQ(archive.use_count(), 1);
  EXPECT_THAT(lua_.Get<int>("shared.opened"), Gives(1));
  EXPECT_THAT(mod.Run(""), Raises("the environment handle is empty"));
}

TEST_F(EnvironmentTest, AnObjectThatTheEngineHoldsKeepsItsClass) {
  Ptr<Prop> door = Mod("mod", kDoor).Call<Ptr<Prop>>("Door.new").value();
  EXPECT_FALSE(IsAllFreed());
  EXPECT_EQ(door->Weight(), 11);
  ASSERT_THAT(lua_.Set("door", door), Succeeds());
  EXPECT_THAT(lua_.Run(R"(
    assert(door.locked == true and door:open() == 1)
    Prop.getInterfaceTable().paint = function() return "red" end
    collectgarbage()
    assert(door:paint() == "red" and door:getClass().new():open() == 2)
    door = nil)"),
              Succeeds());
  door.reset();
  EXPECT_TRUE(IsAllFreed());
  EXPECT_EQ(live_props, 0);
}

TEST_F(EnvironmentTest, WhateverLeadsToADroppedClassKeepsIt) {
  const std::pair<const char*, const char*> uses[] = {
      {"Door", "it.new():open()"},
      {"Door.new", "it():open()"},
      {"Door.getInterfaceTable()", "assert(ahu.has(it, 'open')) it.x = 1"},
      {"function() return Door.extend('Gate', function() end) end",
       "it().new():open()"},
  };
  for (const auto& [held, use] : uses) {
    SCOPED_TRACE(held);
    Mod("mod", std::string(kDoor) + " shared.it = " + held);
    EXPECT_FALSE(IsAllFreed());
    lua_.CollectGarbage();
    EXPECT_THAT(lua_.Run(std::string("local it = shared.it ") + use +
                         " shared.it = nil"),
                Succeeds());
    EXPECT_TRUE(IsAllFreed());
  }
}

TEST_F(EnvironmentTest, AnotherModsSubclassKeepsADroppedClass) {
  constexpr std::string_view kGate =
      "shared.Door.extend('Gate', function() end) shared.Door = nil";
  for (const bool drop_first : {false, true}) {
    Environment base = Mod("base", std::string(kDoor) + " shared.Door = Door");
    if (drop_first) base = {};
    Environment addon = Mod("addon", kGate);
    base = {};
    EXPECT_FALSE(IsAllFreed());
    EXPECT_THAT(addon.Run<int>("return Gate.new():weight()"), Gives(11));
    addon = {};
    EXPECT_TRUE(IsAllFreed());
  }
}

TEST_F(EnvironmentTest, ASingletonKeepsItsExtensionUntilTheNext) {
  Mod("mod", "watch[Weather.extend('Rain', function() end)] = true");
  EXPECT_FALSE(IsAllFreed());
  EXPECT_THAT(lua_.Run<std::string>("return Weather.get():getClassName()"),
              Gives("Rain"));
  ASSERT_THAT(lua_.Run("Weather.extend('Sun', function() end)"), Succeeds());
  lua_.CollectGarbage();
  EXPECT_TRUE(IsAllFreed());
}

TEST_F(EnvironmentTest, LoadingAndDroppingOverAndOverUsesNoMoreMemory) {
  const auto cycle = [&](int times) {
    int id = 0;
    for (int i = 0; i < times; ++i) {
      id = Mod("mod", kDoor).Get<int>("Door.__typeid").value();
      lua_.CollectGarbage();
      lua_.CollectGarbage();
    }
    return std::pair(id, lua_gc(lua_.state(), LUA_GCCOUNT));
  };
  const auto [id, kilobytes] = cycle(10);
  EXPECT_THAT(cycle(100), ::testing::Pair(id, ::testing::Le(kilobytes + 2)));
}

TEST_F(EnvironmentTest, DroppingAModThatHasFilledTheMemoryFreesIt) {
  Start({.max_memory = 1U << 20U});
  Environment mod = Mod("mod", kDoor);
  EXPECT_THAT(mod.Run("while true do hoard = {hoard} end"), Raises("memory"));
  mod = {};
  EXPECT_TRUE(IsAllFreed());
}

TEST_F(EnvironmentTest, AnOpenClassKeepsItsMethodsOnceItsModIsDropped) {
  Mod("mod", R"(
    shared.door = Prop.extend("Door", function(interface, class)
      class.open = true
      function interface:knock() return 3 end
    end).new())");
  EXPECT_THAT(lua_.Run<int>("return shared.door:knock()"), Gives(3));
}

TEST_F(EnvironmentTest, AReplacedConstructorOutlivesItsMod) {
  constexpr std::string_view kScript = R"(
    Prop.extend("Door", function(interface, class, _, superClass)
      interface.width = 2
      function class.new() return superClass.new() end
    end)
    shared.make = shared.make or Door.new)";
  EXPECT_THAT(Mod("mod", kScript).Run(kScript), Succeeds());
  EXPECT_THAT(lua_.Run<int>("collectgarbage() collectgarbage() "
                            "return shared.make().width"),
              Gives(2));
}

TEST_F(EnvironmentTest, AModWhoseSingletonExtenderFailedIsFreed) {
  Mod("mod", "watch[_G] = true pcall(Weather.extend, 'Rain', error)");
  EXPECT_TRUE(IsAllFreed());
}

TEST_F(EnvironmentTest, AClassIsAModsEvenAfterATailCallToAHelper) {
  ASSERT_THAT(
      lua_.Run(
          "function class(name) return Prop.extend(name, function() end) end"),
      Succeeds());
  files_["gate.lua"] = "return class('Gate')";
  Environment mod = Mod("mod", "return class('Door')");
  EXPECT_THAT(mod.Call("require", "gate"), Succeeds());
  EXPECT_THAT(mod.Run("assert(Door and Gate)"), Succeeds());
  EXPECT_THAT(lua_.Run("assert(not Door and not Gate)"), Succeeds());
}

TEST_F(EnvironmentTest, AReloadThatInsertsALayerLeavesOverridesInPlace) {
  const std::string layer = R"(
    Prop.extend("Prop", function(interface)
      function interface:weight() return 7 end
    end))";
  Environment mod = Mod("mod");
  ASSERT_THAT(mod.Run(layer, "weights.lua"), Succeeds());
  ASSERT_THAT(mod.Run("prop = Prop.new()"), Succeeds());
  ASSERT_THAT(
      mod.Run("Prop.extend('Prop', function() end)" + layer, "weights.lua"),
      Succeeds());
  EXPECT_THAT(mod.Run<int>("return prop:weight()"), Gives(7));
}

TEST_F(EnvironmentTest, ANewClassDoesNotInheritTheOverloadOfADroppedOne) {
  ASSERT_THAT(lua_.Register<Crate>(), Succeeds());
  ASSERT_THAT(lua_.Set("kind", [](Prop&) { return "prop"; }), Succeeds());
  ASSERT_THAT(lua_.Set("kind", [](Crate&) { return "crate"; }), Succeeds());
  for (int round = 0; round < 4; ++round) {
    Mod("mod",
        round % 2 == 0
            ? "assert(kind(Prop.extend('A', function() end)()) == 'prop')"
            : "assert(kind(Crate.extend('B', function() end)()) == 'crate')");
    for (int collection = 0; collection < 3; ++collection)
      lua_.CollectGarbage();
  }
}

TEST_F(EnvironmentTest, AnErrorNamesAModWhoseHandleHasGone) {
  auto mod = std::make_unique<Environment>(Mod("a mod with a long name"));
  ASSERT_THAT(lua_.Set("unload", [&] { mod.reset(); }), Succeeds());
  EXPECT_THAT(mod->Run<int>("unload() return 'x'"),
              Raises("from 'a mod with a long name'"));
}

TEST_F(EnvironmentTest, AModMayBeDroppedByItsOwnScript) {
  Environment mod = Mod("mod");
  ASSERT_THAT(lua_.Set("unload", [&] { mod = {}; }), Succeeds());
  EXPECT_THAT(mod.Run<int>(R"(
    watch[_G] = true
    return Prop.extend("Door", function(interface)
      unload() collectgarbage()
      interface.width = 2
    end).new().width)",
                           "main.lua"),
              Gives(2));
  EXPECT_TRUE(IsAllFreed());
}

TEST_F(EnvironmentTest, TheHandleMayOutliveTheRuntime) {
  Environment mod = Mod("mod", kDoor);
  lua_ = Runtime();
  EXPECT_EQ(live_props, 0);
  EXPECT_THAT(mod.Run(""), Raises("closed"));
  EXPECT_THAT(mod.ClearRequireCache(), Raises("closed"));
  EXPECT_THAT(lua_.NewEnvironment(""), Raises("needs a name"));
}

// The examples of docs/mods.md.
TEST_F(EnvironmentTest, ModsLoadFromADirectoryAndFromAnArchive) {
  constexpr char kMain[] = R"(
    local sizes = require "data.sizes"
    Prop.extend("Door", function(interface)
      function interface:weight() return sizes.door end
    end)
  )";
  Runtime& lua = lua_;
  const auto mods = std::filesystem::path(::testing::TempDir()) / "manual";
  std::filesystem::create_directories(mods / "castle/data");
  std::ofstream(mods / "castle/main.lua") << kMain;
  std::ofstream(mods / "castle/data/sizes.lua") << "return {door = 80}";
  Files& archive = files_;
  archive = {{"main.lua", kMain}, {"data/sizes.lua", "return {door = 5}"}};

  absl::StatusOr<ahu::Environment> castle =
      lua.NewEnvironment("castle", ahu::DirectoryLoader(mods / "castle"));
  ASSERT_THAT(castle, Succeeds());
  absl::Status status = castle->Call("require", "main");
  absl::StatusOr<int> weight = castle->Run<int>("return Door.new():weight()");
  EXPECT_THAT(weight, Gives(80));

  const ahu::ModuleLoader loader =
      [&archive](std::string_view path) -> absl::StatusOr<ahu::ModuleFile> {
    const auto found = archive.find(path);
    if (found == archive.end()) return absl::NotFoundError("no such file");
    return ahu::ModuleFile{.source = found->second};
  };
  absl::StatusOr<ahu::Environment> cave = lua.NewEnvironment("cave", loader);
  ASSERT_THAT(cave, Succeeds());
  EXPECT_THAT(cave->Run<int>("require 'main' return Door.new():weight()"),
              Gives(5));

  const Ptr<Prop> door = castle->Call<Ptr<Prop>>("Door.new").value();
  std::ofstream(mods / "castle/data/sizes.lua") << "return {door = 90}";
  status.Update(castle->ClearRequireCache());
  status.Update(castle->Call("require", "main"));
  EXPECT_THAT(status, Succeeds());
  EXPECT_EQ(door->Weight(), 90);
}

// Lua tries again after a failure, so they come in pairs.
TEST_F(EnvironmentTest, AnyAllocationMayFail) {
  files_["door.lua"] = kDoor;
  struct Allocator {
    lua_Alloc next;
    void* data;
    int allowed;
  } faulty = {};
  const auto allocate = [](void* data, void* block, std::size_t old_size,
                           std::size_t size) -> void* {
    auto& self = *static_cast<Allocator*>(data);
    if (size > (block == nullptr ? 0 : old_size) && --self.allowed < 0 &&
        self.allowed >= -2)
      return nullptr;
    return self.next(self.data, block, old_size, size);
  };
  Start({.libraries = Libraries::kSandbox});
  faulty.next = lua_getallocf(lua_.state(), &faulty.data);
  for (int allowed = 0; faulty.allowed <= 0; ++allowed) {
    faulty.allowed = allowed;
    lua_setallocf(lua_.state(), allocate, &faulty);
    if (auto mod = lua_.NewEnvironment("mod", Archive()); mod.ok()) {
      mod->Run("require 'door' shared.door = Door.new()").IgnoreError();
    }
    lua_setallocf(lua_.state(), faulty.next, faulty.data);
    lua_.CollectGarbage();
    ASSERT_THAT(lua_.Run("assert(not shared.door or shared.door:open() == 1) "
                         "shared.door = nil"),
                Succeeds());
    ASSERT_TRUE(IsAllFreed()) << allowed;
  }
}

}  // namespace
}  // namespace ahu
