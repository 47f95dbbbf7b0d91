// Applies random operations to real objects and to a plain graph, and checks
// that nothing reachable is deleted and that everything unreachable is.
//
// AHU_MODEL_SEED and AHU_MODEL_OPERATIONS in the environment set the seed, and
// the number of operations in each collector mode.

#include <algorithm>
#include <array>
#include <bitset>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <iostream>
#include <random>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/tests/core/fixture.h"

namespace ahu::test {
namespace {

constexpr int kNodes = 48;
constexpr int kRoots = 4;  // In C++, and as many in Lua.
constexpr int kNone = -1;

constexpr char kScript[] = R"(
  local roots, ambush = {}, {__gc = function() hook() end}
  function create() return Node.new() end
  function setRoot(index, node) roots[index] = node end
  function isRoot(index, node) return rawequal(roots[index], node) end
  function setNext(a, b) a.next = b end
  function setField(a, b) a.field = b end
  function getField(a) return ahu.isValid(a.field) and a.field or nil end
  function stamp(a) a.stamp = a.value end
  function isStamped(a) return a.stamp == a.value end
  function capture(a, b)
    stamp(b)
    a.callback = function() return b.value end
  end
  function pin(a, b) a:pin(b) end
  function unpin(a, b) assert(a:unpin(b)) end
  function plantAmbush() setmetatable({}, ambush) end)";

enum Kind { kNext, kChild, kField, kCapture, kPin, kKinds };

// What the model knows of one node. Edges name their targets by slot.
struct Entry {
  Node* node = nullptr;  // Null if the slot is free.
  WeakPtr<Node> weak;
  std::array<std::vector<int>, kKinds> edges;
  bool destroyed = false;
  bool stamped = false;
};

std::int64_t Setting(const char* name, std::int64_t fallback) {
  const char* text = std::getenv(name);
  if (text != nullptr && !absl::SimpleAtoi(text, &fallback)) {
    ADD_FAILURE() << name << " is not an integer: " << text;
  }
  return fallback;
}

class ModelTest : public RuntimeTest {
 protected:
  void Simulate(std::int64_t seed, std::int64_t operations) {
    random_.seed(seed);
    retained_slots_.fill(kNone);
    lua_roots_.fill(kNone);
    ASSERT_THAT(Script(kScript), Succeeds());
    // The smallest steps, so that operations fall in every phase of a cycle.
    if (!GetParam()) lua_gc(state(), LUA_GCINC, 0, 0, /*stepsize=*/1);
    hook_ = [this] { Ambush(); };
    while (done_ < operations && !HasFailure()) {
      const int choice = Below(1000);
      if (choice == 0) {
        Audit();
      } else if (choice < 100) {
        StepCollector(/*until_condemned=*/choice < 15);
      } else {
        Mutate();
      }
    }
    if (!HasFailure()) Audit();
    EndAll();
  }

  std::int64_t done_ = 0;
  std::int64_t deleted_ = 0;
  std::int64_t condemned_uses_ = 0;

 private:
  int Below(std::size_t bound) { return static_cast<int>(random_() % bound); }
  Node* NodeAt(int slot) { return slot == kNone ? nullptr : nodes_[slot].node; }
  bool IsUsable(int slot) { return slot == kNone || !nodes_[slot].destroyed; }

  // Any node not yet deleted, reachable or not, as a raw index would give it.
  int Pick() {
    for (int tries = 0; tries < 4; ++tries) {
      const int slot = Below(kNodes);
      if (NodeAt(slot) != nullptr) return slot;
    }
    return kNone;
  }

  bool IsCondemned(int slot) {
    const internal::ObjectRecord* peer =
        internal::Access::RecordOf(*NodeAt(slot));
    return peer != nullptr && !internal::SlotTable::HasValue(*peer);
  }

  std::bitset<kNodes> Reachable() const {
    std::bitset<kNodes> seen;
    for (const int slot : retained_slots_) Visit(slot, seen);
    for (const int slot : lua_roots_) Visit(slot, seen);
    return seen;
  }
  void Visit(int slot, std::bitset<kNodes>& seen) const {
    if (slot == kNone || seen[slot]) return;
    seen[slot] = true;
    for (const std::vector<int>& targets : nodes_[slot].edges) {
      for (const int target : targets) Visit(target, seen);
    }
  }

  void OnDelete(int slot) {
    EXPECT_FALSE(Reachable()[slot])
        << "a reachable node was deleted at operation " << done_;
    ++deleted_;
    nodes_[slot] = {};
    for (Entry& entry : nodes_) {
      for (auto& targets : entry.edges)
        std::ranges::replace(targets, slot, kNone);
    }
    Ambush();
  }

  // Operations from inside a finalizer or a destructor, which is the only
  // condemned window that generational mode has.
  void Ambush() {
    if (!std::exchange(may_ambush_, false)) return;
    for (int count = Below(4); count > 0; --count) Mutate();
    may_ambush_ = true;
  }

  void StepCollector(bool until_condemned) {
    ++done_;
    if (Below(2) == 0) Call("plantAmbush", kNone, kNone);
    WeakRef canary;
    if (until_condemned) {
      lua_newtable(state());
      canary = *WeakRef::From(state(), -1);
      lua_pop(state(), 1);
    }
    may_ambush_ = true;
    if (until_condemned && GetParam()) Collect();
    do {
      lua_gc(state(), LUA_GCSTEP, 0);
    } while (!canary.empty());
    may_ambush_ = false;
  }

  void Call(const char* function, int a, int b) {
    EXPECT_THAT(lua().Call(function, NodeAt(a), NodeAt(b)), Succeeds())
        << function << " at operation " << done_;
  }

  // Applies `change`, which makes `place` lead to `target`. The model lets go
  // of the old target first, and takes an unreachable new one only afterwards,
  // since what that reaches may be finalized until the rescue is made.
  void Point(int owner, int& place, int target,
             const std::function<void()>& change) {
    place = target != kNone && Reachable()[target] ? target : kNone;
    change();
    if (owner != kNone && NodeAt(owner) == nullptr) return;
    if (NodeAt(target) != nullptr) {
      place = target;
    } else if (owner == kNone || Reachable()[owner]) {
      EXPECT_EQ(target, kNone) << "an operand was deleted at " << done_;
    }
  }
  int& Only(int slot, Kind kind) {
    nodes_[slot].edges[kind].resize(1, kNone);
    return nodes_[slot].edges[kind][0];
  }
  int& Another(int slot, Kind kind) {
    return nodes_[slot].edges[kind].emplace_back(kNone);
  }

  void Mutate() {
    const int a = Pick();
    const int b = Below(3) == 0 ? kNone : Pick();
    const int choice = Below(100);
    bool applied = true;
    const bool condemned = a != kNone && IsCondemned(a);
    if (choice < 25 || a == kNone) {
      done_ += Create() ? 1 : 0;
      return;
    }
    if (choice < 45) {
      ChangeRoot(Below(3) == 0 ? kNone : a);
    } else if (choice < 70) {
      applied = ChangeInCpp(a, b);
    } else if (choice < 92) {
      applied = IsUsable(a) && IsUsable(b) && ChangeInLua(a, b);
    } else if (choice < 94) {
      if (IsUsable(a)) nodes_[a].edges = {};
      nodes_[a].destroyed = true;
      NodeAt(a)->Destroy();
    } else {
      applied = Reachable()[a];
      if (applied) Inspect(a);
    }
    done_ += applied ? 1 : 0;
    condemned_uses_ += applied && condemned ? 1 : 0;
  }

  bool Create() {
    const int slot = Below(kNodes);
    if (NodeAt(slot) != nullptr) return false;
    const Ptr<Node> node =
        Below(2) == 0 ? Make<Node>() : lua().Call<Ptr<Node>>("create").value();
    node->value = ++serial_;
    node->on_delete = [this, slot](Node&) { OnDelete(slot); };
    nodes_[slot].node = node.get();
    nodes_[slot].weak = node;
    const int parent = Pick();
    if (parent == kNone || Below(2) == 0) {
      ChangeRoot(slot);
    } else {
      ChangeInCpp(parent, slot);
    }
    return true;
  }

  // Retains, releases, pushes or drops.
  void ChangeRoot(int slot) {
    const int index = Below(kRoots);
    if (Below(2) == 0) {
      return Point(kNone, lua_roots_[index], slot, [&] {
        EXPECT_THAT(lua().Call("setRoot", index, NodeAt(slot)), Succeeds());
      });
    }
    Ptr<Node> node = slot != kNone && Below(4) == 0 ? nodes_[slot].weak.Lock()
                                                    : Ptr<Node>(NodeAt(slot));
    retained_slots_[index] = node == nullptr ? kNone : slot;
    retained_[index] = std::move(node);
  }

  bool ChangeInCpp(int a, int b) {
    Node& node = *NodeAt(a);
    std::vector<int>& children = nodes_[a].edges[kChild];
    if (Below(2) == 0) {
      Point(a, Only(a, kNext), b, [&] { node.next = NodeAt(b); });
    } else if (b != kNone && children.size() < 3) {
      Point(a, Another(a, kChild), b,
            [&] { node.children.push_back(NodeAt(b)); });
    } else if (!children.empty()) {
      const int position = Below(children.size());
      children.erase(children.begin() + position);
      node.children.erase(position);
    } else {
      nodes_[a].edges[kCapture].clear();
      node.callback.reset();
    }
    return true;
  }

  bool ChangeInLua(int a, int b) {
    std::vector<int>& pins = nodes_[a].edges[kPin];
    switch (Below(6)) {
      case 0:
        Point(a, Only(a, kNext), b, [&] { Call("setNext", a, b); });
        return true;
      case 1:
        Point(a, Only(a, kField), b, [&] { Call("setField", a, b); });
        return true;
      case 2:
        nodes_[a].stamped = true;
        Call("stamp", a, kNone);
        return true;
      case 3:
        // With its stamp, the captured node keeps its userdata when rescued.
        if (b == kNone) return false;
        nodes_[b].stamped = true;
        Point(a, Only(a, kCapture), b, [&] { Call("capture", a, b); });
        return true;
      case 4:
        if (b == kNone) return false;
        Point(a, Another(a, kPin), b, [&] { Call("pin", a, b); });
        return true;
      default:
        if (pins.empty() || pins.back() == kNone || !IsUsable(pins.back())) {
          return false;
        }
        b = pins.back();
        pins.pop_back();
        Call("unpin", a, b);
        return true;
    }
  }

  // Compares a reachable node with the model.
  void Inspect(int slot) {
    SCOPED_TRACE(done_);
    const Entry& entry = nodes_[slot];
    Node* node = entry.node;
    EXPECT_EQ(entry.weak.Lock().get(), entry.destroyed ? nullptr : node);
    EXPECT_EQ(node->next.get(), NodeAt(Only(slot, kNext)));
    ASSERT_EQ(node->children.size(), entry.edges[kChild].size());
    for (std::size_t i = 0; i < node->children.size(); ++i) {
      EXPECT_EQ(node->children[i], NodeAt(entry.edges[kChild][i]));
    }
    for (int index = 0; index < kRoots; ++index) {
      if (lua_roots_[index] != slot) continue;
      EXPECT_THAT(lua().Call<bool>("isRoot", index, node), Gives(true));
    }
    if (entry.destroyed || !node->is_bound()) return;
    EXPECT_THAT(lua().Call<bool>("isStamped", node), Gives(entry.stamped));
    const int field = Only(slot, kField);
    EXPECT_THAT(lua().Call<Node*>("getField", node),
                Gives(IsUsable(field) ? NodeAt(field) : nullptr));
    const int captured = Only(slot, kCapture);
    if (captured != kNone && IsUsable(captured)) {
      EXPECT_THAT(node->callback(), Gives(NodeAt(captured)->value));
    }
  }

  // After a fixed number of collections, exactly the reachable nodes are left.
  void Audit() {
    // A cycle that Lua never saw is not collected, so show it.
    for (int slot = 0; slot < kNodes; ++slot) {
      if (NodeAt(slot) == nullptr || NodeAt(slot)->is_bound()) continue;
      EXPECT_GT(NodeAt(slot)->ref_count(), 0);
      if (!Reachable()[slot]) Call("type", slot, kNone);
    }
    // The first may only call finalizers that a rescue has left pending.
    Collect();
    Collect();
    const std::bitset<kNodes> reachable = Reachable();
    for (int slot = 0; slot < kNodes; ++slot) {
      ASSERT_EQ(NodeAt(slot) != nullptr, reachable[slot])
          << "an unreachable node survived at operation " << done_;
      if (reachable[slot]) Inspect(slot);
    }
    EXPECT_EQ(static_cast<std::size_t>(Node::live()), reachable.count());
  }

  void EndAll() {
    for (int slot = 0; slot < kNodes; ++slot) {
      if (NodeAt(slot) != nullptr) NodeAt(slot)->on_delete = nullptr;
    }
    retained_ = {};
  }

  std::mt19937_64 random_;
  std::array<Entry, kNodes> nodes_;
  std::array<Ptr<Node>, kRoots> retained_;
  std::array<int, kRoots> retained_slots_ = {};
  std::array<int, kRoots> lua_roots_ = {};
  int serial_ = 0;
  bool may_ambush_ = false;
};
AHU_IN_BOTH_MODES(ModelTest);

TEST_P(ModelTest, DeletesAllThatIsUnreachableAndNothingElse) {
  const std::int64_t seed = Setting("AHU_MODEL_SEED", 1);
  const std::int64_t operations = Setting("AHU_MODEL_OPERATIONS", 20'000);
  Simulate(seed, operations);
  std::cout << "seed " << seed << ": " << done_ << " operations, "
            << condemned_uses_ << " of them on condemned objects; " << deleted_
            << " objects deleted\n";
  // A run that never gets to the hard cases proves little.
  EXPECT_GE(deleted_, done_ / 100);
  EXPECT_GE(condemned_uses_, done_ / 1000);
}

}  // namespace
}  // namespace ahu::test
