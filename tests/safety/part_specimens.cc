// These classes follow the rules that Ahu gives a host, and rely on all that it
// promises in return. Their own code ends a gear only when no call is using it,
// and first tells the belts. When the collector ends one, nobody tells them, so
// a wrong order is a use of freed memory in ~Belt().

#include "ahu/tests/safety/part_specimens.h"

#include <algorithm>
#include <cstddef>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "ahu/ahu.h"
#include "ahu/tests/safety/specimens.h"

namespace ahu::specimens {

class Belt;
class Gear;
using Gears = std::vector<std::unique_ptr<Gear>>;

namespace {

// Every belt, so that code which ends a gear can tell them.
thread_local Belt* newest_belt = nullptr;

absl::Status Declined() { return absl::AbortedError("the specimen declines"); }

}  // namespace

// Any kind of part, and the whole of a tree of other gears.
class Gear : public Object {
  AHU_FACTORY(Gear, Object);

 public:
  // One in a value is not counted, since Lua may skip a value's finalizer.
  struct InValue {};

  Gear() : counted_(std::in_place) {}
  explicit Gear(InValue) {}

  // Marks a gear that code on the stack will go on to use.
  class Use {
   public:
    explicit Use(Gear& gear) : gear_(gear) { ++gear_.uses_; }
    Use(const Use&) = delete;
    Use& operator=(const Use&) = delete;
    ~Use() { --gear_.uses_; }

   private:
    Gear& gear_;
  };

  bool IsInUse() const { return uses_ > 0 || AnyInUse(children); }
  static bool AnyInUse(const Gears& gears) {
    return std::ranges::any_of(gears,
                               [](auto& gear) { return gear->IsInUse(); });
  }
  bool IsWithin(const Gear& other) const {
    return this == &other || (parent != nullptr && parent->IsWithin(other));
  }

  // Makes the belts forget this gear and its children.
  void Unhook();
  static absl::Status EndAll(Gears& gears);

  // Takes a child out of its parent. There must be room in `list`.
  void MoveTo(Gears& list, Gear* new_parent) {
    const auto place = Place();
    std::unique_ptr<Gear> self = std::move(*place);
    parent->children.erase(place);
    list.push_back(std::move(self));
    parent = new_parent;
  }
  Gears::iterator Place() const {
    return std::ranges::find(parent->children, this,
                             &std::unique_ptr<Gear>::get);
  }

  int teeth = 0;
  // Its end may come while a child is in use, so it takes none.
  bool is_sealed = false;
  Gear* parent = nullptr;
  Gears children;
  Member<Gear> mesh{this};
  Member<Node> node{this};
  Callback<void(Gear&)> on_turn{this};

 private:
  int uses_ = 0;
  std::optional<Counted> counted_;
};

// Holds gears in each way that C++ holds a part.
class Machine : public Object {
  AHU_FACTORY(Machine, Object);

 public:
  Machine() {
    child->Lend(this);
    loose->is_sealed = true;
  }
  ~Machine() override { loose->Unhook(); }

  Gear axle;
  std::unique_ptr<Gear> child = std::make_unique<Gear>();
  std::unique_ptr<Gear> loose = std::make_unique<Gear>();  // Has no policy.
  std::vector<Gear> row = std::vector<Gear>(2);
  // Two machines may keep each other's gears, so no destructor can use this.
  // Nothing resets it when the gear ends: Ahu must stop scripts from using it.
  Gear* driver = nullptr;

 private:
  Counted counted_;
};

struct Casing {
  Casing() = default;
  Casing(const Casing& other) { gear.teeth = other.gear.teeth; }
  Casing& operator=(const Casing&) = delete;

  Gear gear{Gear::InValue{}};
  CountedValue counted;
};

// Keeps gears, and uses them to its last moment.
class Belt : public Object {
  AHU_FACTORY(Belt, Object);

 public:
  Belt() : older_(std::exchange(newest_belt, this)) {}
  ~Belt() override {
    Turn();
    Belt** link = &newest_belt;
    while (*link != this) link = &(*link)->older_;
    *link = older_;
  }

  void Turn() {
    for (Gear* gear : gears) gear->teeth ^= 1;
    if (idler != nullptr) idler->teeth ^= 1;
    if (held != nullptr) held->teeth ^= 1;
  }

  static void ForgetEverywhere(const Gear* gear) {
    for (Belt* belt = newest_belt; belt != nullptr; belt = belt->older_) {
      std::erase(belt->gears, gear);
      if (belt->idler == gear) belt->idler = nullptr;
      if (belt->held.get() == gear) belt->held.reset();
    }
  }

  std::vector<Gear*> gears;
  Gear* idler = nullptr;
  Ptr<Gear> held;

 private:
  Belt* older_;
  Counted counted_;
};

// Has the gears that are a part of nothing.
class Depot : public Object {
  AHU_SINGLETON(Depot, Object);

 public:
  Depot() { shelf.push_back(std::make_unique<Gear>()); }
  ~Depot() override { Gear::EndAll(shelf).IgnoreError(); }

  Gears shelf;

 private:
  Counted counted_;
};

}  // namespace ahu::specimens

AHU_VALUE(ahu::specimens::Casing);

namespace ahu::specimens {
namespace {

absl::StatusOr<Gear*> Spawn(Gear& self) {
  if (self.is_sealed) return Declined();
  self.children.push_back(std::make_unique<Gear>());
  self.children.back()->parent = &self;
  return self.children.back().get();
}

Gear* Next(Gear& self) {
  if (self.parent == nullptr) return nullptr;
  const auto next = self.Place() + 1;
  return next == self.parent->children.end() ? nullptr : next->get();
}

absl::Status Adopt(Gear& self, Gear* gear) {
  if (self.is_sealed) return Declined();
  if (gear == nullptr) return absl::OkStatus();
  self.children.push_back(std::unique_ptr<Gear>(gear));
  gear->parent = &self;
  return absl::OkStatus();
}

absl::Status Scrap(Gear& gear) {
  if (gear.parent == nullptr || gear.IsInUse()) return Declined();
  gear.Unhook();
  const auto place = gear.Place();
  const std::unique_ptr<Gear> doomed = std::move(*place);
  gear.parent->children.erase(place);
  return absl::OkStatus();
}

// With no new parent, it detaches the gear.
absl::Status Move(Gear& gear, Gears& list, Gear* new_parent) {
  if (gear.parent == nullptr) return Declined();
  list.reserve(list.size() + 1);
  gear.Lend(new_parent);  // First, since it may throw.
  gear.MoveTo(list, new_parent);
  return absl::OkStatus();
}

absl::Status Take(Gear& self, Gear& gear) {
  if (self.is_sealed || self.IsWithin(gear)) return Declined();
  return Move(gear, self.children, &self);
}

absl::Status Run(Gear& self, const Function<void()>& action) {
  const Gear::Use use(self);
  absl::Status status = action();
  self.teeth ^= 1;
  return status;
}

absl::Status Turn(Gear& self) {
  const Gear::Use use(self);
  absl::Status status = self.on_turn ? self.on_turn(self) : absl::OkStatus();
  self.teeth ^= 1;
  return status;
}

absl::Status LendLocal(const Function<void(Gear&)>& borrow) {
  Gear gear;
  gear.is_sealed = true;
  absl::Status status = borrow(gear);
  gear.Unhook();
  return status;
}

// Takes the spare gear away from scripts, though it lives on.
int Recall(lua_State* state) {
  Runtime lua(state);
  const absl::StatusOr<Ptr<Depot>> depot = lua.Singleton<Depot>();
  if (!depot.ok() || (*depot)->shelf.empty()) return 0;
  Gear& gear = *(*depot)->shelf.back();
  if (gear.IsInUse()) return 0;
  const Gear::Use use(gear);
  gear.Unhook();
  lua.Invalidate(&gear);
  return 0;
}

// No policy says that this ends the elements.
absl::Status Rebuild(Machine& self) {
  if (std::ranges::any_of(self.row, &Gear::IsInUse)) return Declined();
  std::vector<Gear> row(2);
  for (Gear& gear : self.row) gear.Unhook();
  self.row.swap(row);
  return absl::OkStatus();
}

}  // namespace

void Gear::Unhook() {
  Belt::ForgetEverywhere(this);
  for (const std::unique_ptr<Gear>& gear : children) gear->Unhook();
}

absl::Status Gear::EndAll(Gears& gears) {
  if (AnyInUse(gears)) return Declined();
  for (const std::unique_ptr<Gear>& gear : std::exchange(gears, {})) {
    gear->Unhook();
  }
  return absl::OkStatus();
}

void Gear::Bind(Class<Gear>& c) {
  c.Open().Destroyable();
  c.Field("teeth", &Gear::teeth);
  c.Field("mesh", &Gear::mesh);
  c.Field("node", &Gear::node);
  c.Field("onTurn", &Gear::on_turn);
  c.Method("run", &Run);
  c.Method("turn", &Turn);
  c.Method("spawn", &Spawn).ReturnsPart();
  c.Method("first", [](Gear& self) {
     return self.children.empty() ? nullptr : self.children.front().get();
   }).ReturnsPart();
  c.Method("up", [](Gear& self) { return self.parent; }).ReturnsPart();
  c.Method("next", &Next).ReturnsSibling();
  c.Method("clone", [](const Gear&) { return new Gear; }).ReturnsOwned();
  c.Method("adopt", &Adopt).Adopts(1);
  c.Method("take", &Take);
  c.Method("clear", [](Gear& self) {
     return EndAll(self.children);
   }).EndsParts();
  c.StaticMethod("scrap", &Scrap).Ends(1);
  c.StaticMethod("lend", &LendLocal);
}

void Machine::Bind(Class<Machine>& c) {
  c.Destroyable();
  c.Field("axle", &Machine::axle);
  c.Field("driver", &Machine::driver).KeepsLast();
  c.Method("child", [](Machine& self) { return self.child.get(); });
  c.Method("loose", [](Machine& self) -> Gear& { return *self.loose; });
  c.Method("at", [](Machine& self, bool last) {
     return &self.row[last ? 1 : 0];
   }).ReturnsPart();
  c.Method("rebuild", &Rebuild);
  c.Method("drive", [](Machine& self) {
    if (self.driver != nullptr) self.driver->teeth ^= 1;
  });
}

void Belt::Bind(Class<Belt>& c) {
  c.Open().Destroyable();
  c.Method("add", [](Belt& self, Gear& gear) {
     self.gears.push_back(&gear);
   }).Keeps(1);
  c.Method("remove", [](Belt& self, Gear* gear) {
     std::erase(self.gears, gear);
   }).Releases(1);
  c.Method("setIdler", [](Belt& self, Gear* gear) {
     self.idler = gear;
   }).KeepsLast();
  c.Field("held", &Belt::held);
  c.Method("turn", &Belt::Turn);
}

void Depot::Bind(Class<Depot>& c) {
  c.Method("spare", [](Depot& self) {
     return self.shelf.empty() ? nullptr : self.shelf.back().get();
   }).ReturnsStatic();
  c.Method("shelve", [](Depot& self, Gear& gear) {
    return Move(gear, self.shelf, nullptr);
  });
  c.Method("empty", [](Depot& self) { return Gear::EndAll(self.shelf); });
  c.StaticMethod("recall", &Recall);
}

absl::Status RegisterParts(Runtime& lua) {
  return RegisterRest<Gear, Machine, Casing, Belt, Depot>(lua);
}

absl::Status RegisterNamedPart(Runtime& lua, std::string_view name) {
  if (name == "Gear") return RegisterRest<Gear>(lua);
  if (name == "Machine") return RegisterRest<Gear, Machine>(lua);
  if (name == "Casing") return RegisterRest<Gear, Casing>(lua);
  if (name == "Belt") return RegisterRest<Gear, Belt>(lua);
  if (name == "Depot") return RegisterRest<Gear, Depot>(lua);
  return absl::OkStatus();
}

}  // namespace ahu::specimens

void ahu::Binding<ahu::specimens::Casing>::Bind(Class<specimens::Casing>& c) {
  using specimens::Casing;
  c.Field("gear", &Casing::gear);
  c.Method("get", [](Casing& self) -> auto& {
     return self.gear;
   }).ReturnsPart();
}
