// The identity of a view, and what assigning to its field does to it.

#include <cstddef>
#include <stdexcept>
#include <string>

#include "absl/status/status.h"
#include "ahu/addons/matchers.h"
#include "ahu/ahu.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

struct Point {
  // Calls the script, and then reads this very memory.
  int After(const ahu::Function<void()>& script) const {
    return script().ok() ? x : -1;
  }

  int x = 0;
};
AHU_VALUE(Point);

void ahu::Binding<Point>::Bind(Class<Point>& c) {
  c.Constructor<int>().Field("x", &Point::x).Method("after", &Point::After);
}

struct Task : ahu::Object {
  AHU_ABSTRACT(Task, ahu::Object);

 public:
  virtual int After() {
    AHU_OVERRIDE(int, "after");
    return 0;
  }
};

void Task::Bind(ahu::Class<Task>& c) { c.Method("after", &Task::After); }

struct Box {
  Point min;
  Point max;
};
AHU_VALUE(Box);

void ahu::Binding<Box>::Bind(Class<Box>& c) {
  c.Constructor<Point, Point>().Field("min", &Box::min).Field("max", &Box::max);
  c.Method("after", [](const Box&, Task& task) { return task.After(); });
}

// Has no field but those that it inherits.
struct Crate : Box {};
AHU_VALUE(Crate, Box);

void ahu::Binding<Crate>::Bind(Class<Crate>& /*c*/) {}

// Has a destructor, and copies that can be made to throw.
struct Label {
  Label() { ++live; }
  Label(const Label& other) : text(other.text), box(other.box) {
    MayThrow();
    ++live;
  }
  Label& operator=(const Label& other) {
    MayThrow();
    text = other.text;
    box = other.box;
    return *this;
  }
  ~Label() { --live; }

  static void MayThrow() {
#ifdef __cpp_exceptions
    if (--copies_left == 0) throw std::runtime_error("no copy");
#endif
  }

  static inline int live = 0;
  static inline int copies_left = 0;
  std::string text;
  Box box;
};
AHU_VALUE(Label);

void ahu::Binding<Label>::Bind(Class<Label>& c) {
  c.Field("text", &Label::text).Field("box", &Label::box);
  c.StaticField("live", &Label::live);
}

namespace ahu {
namespace {

class Sprite : public Task {
  AHU_FACTORY(Sprite, Task);

 public:
  static inline Point shared_position;
  static inline Box shared_box;
  Point position;
  Box box;
  Label label;
};

void Sprite::Bind(Class<Sprite>& c) {
  c.Destroyable()
      .Open()
      .Field("position", &Sprite::position)
      .Property("readOnlyPosition", &Sprite::position)
      .Field("box", &Sprite::box)
      .Field("label", &Sprite::label)
      .StaticField("position", &shared_position)
      .StaticField("box", &shared_box)
      .StaticField("corner", &shared_box.min);
}

class Camera : public Object {
  AHU_SINGLETON(Camera, Object);

 public:
  Point position;
  Box box;
};

void Camera::Bind(Class<Camera>& c) {
  c.Field("position", &Camera::position).Field("box", &Camera::box);
}

// each(f) calls f(parent, key) for each kind of parent of a Point, and
// eachBox(f) calls f(parent) for each kind that has a `box`.
constexpr char kHelpers[] = R"(
  function collect() for _ = 1, 4 do collectgarbage() end end
  function box(min, max) return Box(Point(min), Point(max)) end
  function eachBox(f)
    for _, parent in ipairs({ Sprite(), Sprite, Camera, Label(), Sprite().label }) do
      f(parent)
    end
  end
  function each(f)
    for _, parent in ipairs({ Sprite(), Sprite, Camera }) do f(parent, "position") end
    f(box(0, 0), "max")
    f(Crate(), "max")
    eachBox(function(parent) f(parent.box, "max") end)
  end
  function raises(text, f)
    local ok, message = pcall(f)
    assert(not ok and message:find(text, 1, true), message)
  end
)";

// Counts Lua's allocations, and refuses all from a chosen one on.
class Allocations {
 public:
  explicit Allocations(lua_State* state)
      : state_(state), next_(lua_getallocf(state, &next_data_)) {
    lua_setallocf(state, Allocate, this);
  }
  Allocations(const Allocations&) = delete;
  Allocations& operator=(const Allocations&) = delete;
  ~Allocations() { lua_setallocf(state_, next_, next_data_); }

  int count() const { return count_; }
  void Allow(int count) { limit_ = count_ + count; }

 private:
  static void* Allocate(void* data, void* block, std::size_t old_size,
                        std::size_t size) {
    auto& self = *static_cast<Allocations*>(data);
    const bool grows = size > (block == nullptr ? 0 : old_size);
    if (grows && self.count_ == self.limit_) return nullptr;
    self.count_ += grows ? 1 : 0;
    return self.next_(self.next_data_, block, old_size, size);
  }

  lua_State* state_;
  void* next_data_ = nullptr;
  lua_Alloc next_;
  int count_ = 0;
  int limit_ = -1;
};

class ViewsFixture : public testing::Test {
 protected:
  explicit ViewsFixture(int edition) : lua_({.edition = edition}) {}

  void SetUp() override {
    ASSERT_THAT((lua_.Register<Point, Box, Crate, Label, Sprite, Camera>()),
                Succeeds());
    ASSERT_THAT(lua_.Run(kHelpers), Succeeds());
  }
  void Run(const char* script) { EXPECT_THAT(lua_.Run(script), Succeeds()); }

  Runtime lua_;
};

class ViewsTest : public ViewsFixture, public testing::WithParamInterface<int> {
 protected:
  ViewsTest() : ViewsFixture(GetParam()) {}
};
INSTANTIATE_TEST_SUITE_P(Editions, ViewsTest, testing::Values(1, 2));

class FirstEditionTest : public ViewsFixture {
 protected:
  FirstEditionTest() : ViewsFixture(1) {}
};

class AssignmentTest : public ViewsFixture {
 protected:
  AssignmentTest() : ViewsFixture(2) {}
};

TEST_P(ViewsTest, ReadingAFieldTwiceGivesOneValueEvenAsAWeakKey) {
  Run(R"(each(function(parent, key)
    local weak = setmetatable({ [parent[key]] = true }, { __mode = "k" })
    collect()
    assert(rawequal(parent[key], parent[key]) and weak[parent[key]])
  end))");
}

TEST_P(ViewsTest, AViewLastsWhileOnlyCppHoldsItsParent) {
  const Ptr<Sprite> sprite = Make<Sprite>();
  Run(R"(
    local weak = setmetatable({}, { __mode = "k" })
    function note(s) weak[s.box.max] = true end
    function isNoted(s) collect() return weak[s.box.max] end)");
  ASSERT_THAT(lua_.Call("note", sprite), Succeeds());
  Run("collect()");
  EXPECT_THAT(lua_.Call<bool>("isNoted", sprite), Gives(true));
}

TEST_P(ViewsTest, FieldsAtOneAddressKeepTheirOwnClassAndConstness) {
  Run(R"(
    local box, corner = Sprite.box, Sprite.corner
    assert(ahu.isA(box, Box) and ahu.isA(corner, Point))
    assert(rawequal(box, Sprite.box) and rawequal(corner, Sprite.corner))
    local s = Sprite()
    s.position.x = 3
    raises("is const", function() s.readOnlyPosition.x = 4 end)
    assert(s.readOnlyPosition.x == 3))");
}

TEST_P(ViewsTest, AViewIsConstForAsLongAsItsParentIs) {
  const Ptr<Sprite> sprite = Make<Sprite>();
  ASSERT_THAT(lua_.Set("s", Ptr<const Sprite>(sprite)), Succeeds());
  Run(R"(max = s.box.max raises("is const", function() s.box.max.x = 1 end))");
  ASSERT_THAT(lua_.Set("s", sprite), Succeeds());
  Run("s.box.max.x = 2 assert(rawequal(max, s.box.max))");
  EXPECT_EQ(sprite->box.max.x, 2);
}

TEST_P(ViewsTest, ReadingAgainAllocatesNothing) {
  Run(R"(
    local s, b = Sprite(), box(1, 2)
    function read() return s.box.max, b.min, Sprite.box.min, Camera.position end
    read())");
  const auto read = lua_.Get<Function<void()>>("read").value();
  ASSERT_THAT(read(), Succeeds());
  const Allocations allocations(lua_.state());
  ASSERT_THAT(read(), Succeeds());
  EXPECT_EQ(allocations.count(), 0);
}

TEST_P(ViewsTest, AViewOfADestroyedObjectRaisesOnEveryRoute) {
  Run(R"(
    local s = Sprite()
    local outer, max = s.box, s.box.max
    s:destroy()
    for _, use in ipairs({
      function() return s.box end,
      function() return outer.max end,
      function() return max.x end,
      function() max.x = 1 end,
      function() outer.max = Point(1) end,
      function() Sprite().position = max end,
      function() return Box(max, max) end,
    }) do
      raises("destroyed Sprite", use)
    end)");
}

TEST_P(ViewsTest, AMethodOfAViewIsNotTakenForThatOfItsObject) {
  Run(R"(
    local s = Sprite()
    function s:after() return 7 end
    assert(s.box:after(s) == 7))");
}

TEST_P(ViewsTest, AParentIsCollectedWithItsViews) {
  Run(R"(
    local live = Label.live
    local weak = setmetatable({}, { __mode = "k" })
    weak[Sprite().box.min], weak[Label().box.min] = true, true
    collect()
    assert(next(weak) == nil and Label.live == live))");
}

TEST_P(ViewsTest, AViewIsNotAMemberOfAnOpenObject) {
  Run(R"(
    local s = Sprite()
    local count = #ahu.members(s)
    s.position.x = 1
    assert(#ahu.members(s) == count))");
}

TEST_P(ViewsTest, OnlyAValueThatMayNeedItHasRoomForViews) {
  Run(R"(
    assert(not select(2, debug.getuservalue(Point(1))))
    assert(select(2, debug.getuservalue(box(1, 2))))
    local s = Sprite()
    s.position = Point(1)
    assert(debug.getuservalue(s) == nil))");
}

TEST_P(ViewsTest, ARescuedObjectKeepsTheParentOfAViewThatItHolds) {
  Ptr<Sprite> rescued;
  ASSERT_THAT(lua_.Set("rescue", [&](Sprite* sprite) { rescued = sprite; }),
              Succeeds());
  Run(R"(
    collectgarbage("stop")
    do
      local s = Sprite()
      s.a, s.b = Sprite().box.max, Label().box.max
      s.a.x, s.b.x = 1, 2
      setmetatable({}, { __gc = function() rescue(s) end })
    end
    collect()
    function sum(s) return s.a.x + s.b.x end)");
  EXPECT_THAT(lua_.Call<int>("sum", rescued), Gives(3));
}

TEST_F(FirstEditionTest, AViewFollowsAnAssignmentToItsField) {
  Run(R"(each(function(parent, key)
    local view = parent[key]
    parent[key] = Point(7)
    assert(view.x == 7 and rawequal(view, parent[key]))
  end))");
}

TEST_F(AssignmentTest, AViewKeepsTheOldValueAndPartsFromItsField) {
  Run(R"(each(function(parent, key)
    parent[key] = Point(1)
    local old = parent[key]
    parent[key] = Point(2)
    collect()
    assert(old.x == 1 and parent[key].x == 2)
    old.x, parent[key].x = 3, 4
    assert(old.x == 3 and parent[key].x == 4)
    parent[key] = old
    assert(parent[key].x == 3)
  end))");
}

TEST_F(AssignmentTest, ASmallValueIsDetachedWithoutAllocating) {
  Run(R"(
    local s, b, point, whole = Sprite(), box(1, 2), Point(3), box(4, 5)
    local min, old, max = b.min, s.box, s.box.max
    function assign() b.min, s.box = point, whole end
    function warmUp() Sprite().box = whole end
    function check()
      collect()
      max.x = 6
      assert(min.x == 1 and old.max.x == 6)
      assert(b.min.x == 3 and s.box.max.x == 5)
    end
    collectgarbage("stop"))");
  const auto assign = lua_.Get<Function<void()>>("assign").value();
  ASSERT_THAT(lua_.Call("warmUp"), Succeeds());
  {
    const Allocations allocations(lua_.state());
    ASSERT_THAT(assign(), Succeeds());
    EXPECT_EQ(allocations.count(), 0);
  }
  Run("check()");
}

TEST_F(AssignmentTest, TwoFieldsCanBeSwapped) {
  Run(R"(
    local a, b = Sprite(), Sprite()
    a.position, b.position = Point(1), Point(2)
    for turn = 1, 101 do a.position, b.position = b.position, a.position end
    assert(a.position.x == 2 and b.position.x == 1)
    eachBox(function(parent)
      parent.box = box(1, 2)
      parent.box.min, parent.box.max = parent.box.max, parent.box.min
      assert(parent.box.min.x == 2 and parent.box.max.x == 1)
    end))");
}

TEST_F(AssignmentTest, AssigningAFieldToItselfOrAWrongTypeChangesNothing) {
  Run(R"(each(function(parent, key)
    local view = parent[key]
    parent[key] = view
    raises("Point expected", function() parent[key] = 5 end)
    view.x = 9
    assert(rawequal(view, parent[key]) and parent[key].x == 9)
  end))");
}

TEST_F(AssignmentTest, ViewsInsideTheOldValueGoWithIt) {
  Run(R"(eachBox(function(parent)
    parent.box = box(1, 2)
    local old, min, max = parent.box, parent.box.min, parent.box.max
    parent.box = box(3, 4)
    assert(min.x == 1 and max.x == 2 and rawequal(old.max, max))
    max.x = 5
    assert(ahu.copy(old).max.x == 5 and parent.box.max.x == 4)
    old.max, old = Point(6), nil
    collect()
    assert(min.x == 1 and max.x == 5)
  end)
  local s = Sprite()
  s.label.box.max.x = 7
  local deep = s.label.box.max
  s.label = Label()
  collect()
  assert(deep.x == 7 and s.label.box.max.x == 0))");
}

TEST_F(AssignmentTest, AConstViewKeepsTheOldValueAndStaysConst) {
  Run(R"(
    local s = Sprite()
    local old = s.readOnlyPosition
    s.position = Point(1)
    assert(old.x == 0 and s.readOnlyPosition.x == 1)
    raises("is const", function() old.x = 2 end))");
}

TEST_F(AssignmentTest, TheOldValueNeitherKeepsNorNeedsItsParent) {
  Run(R"(
    local live = Label.live
    local s = Sprite()
    s.label.text = ("x"):rep(100)
    local label, max = s.label, s.label.box.max
    s.label = Label()
    s:destroy()
    assert(max.x == 0)
    s = nil
    collect()
    assert(#label.text == 100 and Label.live == live + 1)
    label, max = nil, nil
    collect()
    assert(Label.live == live))");
}

TEST_F(AssignmentTest, ACallOnAViewKeepsTheOldParentUntilItEnds) {
  Run(R"(
    local function check(make, key, value)
      collectgarbage("stop")
      local weak = setmetatable({ make() }, { __mode = "v" })
      local gone = setmetatable({ [weak[1]] = true }, { __mode = "k" })
      local view = key == "box" and weak[1].box.max or weak[1].max
      collectgarbage("restart")
      assert(view:after(function()
        weak[1][key] = value
        collect()
        assert(next(gone))
      end) == 2)
      collect()
      assert(next(gone) == nil and view.x == 0)
    end
    check(Sprite, "box", box(1, 2))
    check(Label, "box", box(1, 2))
    check(Crate, "max", Point(2)))");
}

TEST_F(AssignmentTest, ACallOnAStaticViewSurvivesTheLossOfEveryViewAroundIt) {
  Run(R"(
    assert(Sprite.box.max:after(function()
      Sprite.box.max = Point(1)
      Sprite.box = box(2, 3)
      collect()
    end) == 3))");
}

// Each turn has a collection end at another allocation.
TEST_F(AssignmentTest, AFinalizerMayChangeTheParentInTheMiddleOfAnAccess) {
  Run(R"(
    collectgarbage("incremental", 1, 1000, 1)
    local s, interrupted, busy = Sprite(), 0, false
    local function arm()
      setmetatable({}, { __gc = function()
        if not s then return end
        if busy then interrupted = interrupted + 1 end
        s.box = box(1, 2)
        arm()
      end })
    end
    arm()
    for turn = 1, 5000 do
      local held, value = s.box, Point(turn)
      busy = true
      local old = held.max
      local x = old.x
      held.max = value
      busy = false
      assert(old.x == x and held.max.x == turn)
    end
    s = nil
    assert(interrupted > 0))");
}

TEST_F(AssignmentTest, AnAssignmentThatRunsOutOfMemoryChangesNothing) {
  Run(R"(
    local label, view, value = nil, nil, box(1, 2)
    local function assign() label.box = value end
    function reset() label = Label() view = label.box.max end
    function try() return view:after(assign) == 2 end
    function isUnchanged() return rawequal(view, label.box.max) and view.x == 0 end
    function isDetached() return view.x == 0 and label.box.max.x == 2 end)");
  const auto attempt = lua_.Get<Function<bool()>>("try").value();
  int allowed = 0;
  for (;; ++allowed) {
    Run("reset()");
    bool assigned = false;
    {
      Allocations allocations(lua_.state());
      allocations.Allow(allowed);
      assigned = attempt().value_or(false);
    }
    ASSERT_THAT(lua_.Call<bool>(assigned ? "isDetached" : "isUnchanged"),
                Gives(true));
    if (assigned) break;
  }
  EXPECT_GT(allowed, 0);
}

#ifdef __cpp_exceptions
TEST_F(AssignmentTest, AnAssignmentThatThrowsChangesNothing) {
  Run("s, new = Sprite(), Label() new.text = 'new' view = s.label");
  int failures = 0;
  for (;; ++failures) {
    Label::copies_left = failures + 1;
    const absl::Status status = lua_.Run("s.label = new");
    Label::copies_left = 0;
    if (status.ok()) break;
    EXPECT_THAT(status.message(), testing::HasSubstr("no copy"));
    Run("assert(rawequal(view, s.label) and view.text == '')");
  }
  EXPECT_GT(failures, 0);
  Run("assert(view.text == '' and s.label.text == 'new')");
}
#endif

}  // namespace
}  // namespace ahu
