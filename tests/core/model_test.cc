// Applies random operations to real objects and to a plain graph, and checks
// that nothing reachable is deleted and that everything unreachable is.
//
// AHU_MODEL_SEED and AHU_MODEL_OPERATIONS in the environment set the seed, and
// the number of operations in each collector mode and edition.

#include <algorithm>
#include <array>
#include <bitset>
#include <cstdint>
#include <cstdlib>
#include <functional>
#include <iostream>
#include <random>
#include <span>
#include <utility>
#include <vector>

#include "absl/strings/numbers.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/tests/core/rig.h"

namespace ahu::test {
namespace {

constexpr int kNodes = 48;
constexpr int kRoots = 4;  // In C++, and as many in Lua.
constexpr int kNone = -1;

constexpr char kScript[] = R"(
  local roots, ambush = {}, {__gc = function() hook() end}
  function create() return Rig.new() end
  function createPart(a) return a:create("") end
  function adoptPart(a) local b = Rig.new(); a:adopt(b); return b end
  function remove(a, b) a:remove(b) end
  function keep(a, b) a:keep(b) end
  function release(a, b) a:release(b) end
  function setTarget(a, b) a.target = b end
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

// Destroy() drops the kinds before kKept.
enum Kind { kNext, kChild, kField, kCapture, kPin, kKept, kTarget, kKinds };

// What the model knows of one node. Edges name their targets by slot.
struct Entry {
  Rig* node = nullptr;  // Null if the slot is free.
  int whole = kNone;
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

bool Overlap(std::span<const int> a, std::span<const int> b) {
  return std::ranges::find_first_of(a, b) != a.end();
}

class ModelTest : public RigTest {
 protected:
  void Check(int edition) {
    Open(edition);
    const std::int64_t seed = Setting("AHU_MODEL_SEED", 1);
    Simulate(seed + edition - 1, Setting("AHU_MODEL_OPERATIONS", 20'000));
    std::cout << "seed " << seed << ": " << done_ << " operations, "
              << condemned_uses_ << " of them on condemned objects and "
              << part_uses_ << " on parts; " << deleted_
              << " objects deleted\n";
    // A run that never gets to the hard cases proves little.
    EXPECT_GE(deleted_, done_ / 100);
    EXPECT_GE(part_uses_, done_ / 100);
    EXPECT_GE(condemned_uses_, done_ / 1000);
  }

 private:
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
      } else if (choice < 6) {
        DropRoots();
      } else if (choice < 100) {
        StepCollector(/*until_condemned=*/choice < 20);
      } else {
        Mutate();
      }
    }
    if (!HasFailure()) Audit();
    EndAll();
  }

  int Below(std::size_t bound) { return static_cast<int>(random_() % bound); }
  Rig* NodeAt(int slot) { return slot == kNone ? nullptr : nodes_[slot].node; }
  bool IsUsable(int slot) { return slot == kNone || !nodes_[slot].destroyed; }

  int Outermost(int slot) const {
    while (nodes_[slot].whole != kNone) slot = nodes_[slot].whole;
    return slot;
  }
  // The node and its parts, at any depth.
  std::vector<int> Within(int slot) const {
    std::vector<int> found = {slot};
    for (std::size_t i = 0; i < found.size(); ++i) {
      for (int part = 0; part < kNodes; ++part) {
        if (nodes_[part].whole == found[i]) found.push_back(part);
      }
    }
    return found;
  }
  // Whether the node or one of its parts is kept.
  bool IsKept(int slot) const {
    const std::vector<int> within = Within(slot);
    return std::ranges::any_of(nodes_, [&](const Entry& entry) {
      return Overlap(entry.edges[kKept], within) ||
             Overlap(entry.edges[kTarget], within);
    });
  }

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
    Visit(nodes_[slot].whole, seen);
    for (int part = 0; part < kNodes; ++part) {
      if (nodes_[part].whole == slot) Visit(part, seen);
    }
    for (const std::vector<int>& targets : nodes_[slot].edges) {
      for (const int target : targets) Visit(target, seen);
    }
  }

  void OnDelete(int slot) {
    EXPECT_TRUE(removed_[slot] || !Reachable()[slot])
        << "a reachable node was deleted at operation " << done_;
    removed_[slot] = false;
    std::ranges::replace(lua_roots_, slot, kNone);
    EXPECT_FALSE(IsKept(slot))
        << "a node was deleted before its keeper at operation " << done_;
    ++deleted_;
    // A part goes in the middle of its whole's destructor.
    const bool is_part = nodes_[slot].whole != kNone;
    nodes_[slot] = {};
    for (Entry& entry : nodes_) {
      for (auto& targets : entry.edges)
        std::ranges::replace(targets, slot, kNone);
    }
    if (!is_part) Ambush();
  }

  // Operations from inside a finalizer or a destructor, which is the only
  // condemned window that generational mode has.
  void Ambush() {
    if (!std::exchange(may_ambush_, false)) return;
    is_in_ambush_ = true;
    for (int count = Below(4); count > 0; --count) Mutate();
    is_in_ambush_ = false;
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
    const bool is_part = a != kNone && nodes_[a].whole != kNone;
    if (choice < 25 || a == kNone) {
      done_ += Create() ? 1 : 0;
      return;
    }
    if (choice < 45) {
      ChangeRoot(Below(3) == 0 ? kNone : a);
    } else if (choice < 55) {
      applied = IsUsable(a) && IsUsable(b) && ChangeByPolicy(a, b);
    } else if (choice < 72) {
      applied = ChangeInCpp(a, b);
    } else if (choice < 92) {
      applied = IsUsable(a) && IsUsable(b) && ChangeInLua(a, b);
    } else if (choice < 94) {
      applied = Destroy(a);
    } else {
      applied = Reachable()[a];
      if (applied) Inspect(a);
    }
    done_ += applied ? 1 : 0;
    condemned_uses_ += applied && condemned ? 1 : 0;
    part_uses_ += applied && is_part ? 1 : 0;
  }

  bool Create() {
    const int slot = Below(kNodes);
    if (NodeAt(slot) != nullptr) return false;
    if (Below(4) == 0) return CreatePart(slot, Pick());
    const Ptr<Rig> node =
        Below(2) == 0 ? Make<Rig>() : lua().Call<Ptr<Rig>>("create").value();
    Enter(slot, *node);
    const int parent = Pick();
    if (parent == kNone || Below(2) == 0) {
      ChangeRoot(slot);
    } else {
      ChangeInCpp(parent, slot);
    }
    return true;
  }

  void Enter(int slot, Rig& node) {
    node.value = ++serial_;
    node.on_delete = [this, slot](Node&) { OnDelete(slot); };
    nodes_[slot].node = &node;
    nodes_[slot].weak = &node;
  }

  bool CreatePart(int slot, int whole) {
    if (whole == kNone || !IsUsable(whole)) return false;
    const Ptr<Rig> held = NodeAt(whole);
    Rig* part = nullptr;
    if (Below(2) == 0) {
      part = held->Create("");
      part->Lend(held.get());
    } else {
      const char* function = Below(2) == 0 ? "createPart" : "adoptPart";
      part = lua().Call<Ptr<Rig>>(function, held).value().get();
    }
    Enter(slot, *part);
    nodes_[slot].whole = whole;
    return true;
  }

  bool Destroy(int slot) {
    if (!IsUsable(slot)) return false;
    for (const int ended : Within(slot)) {
      std::fill_n(nodes_[ended].edges.begin(), kKept, std::vector<int>());
      nodes_[ended].destroyed = true;
    }
    NodeAt(slot)->Destroy();
    return true;
  }

  // Ends a part that C++ has no pointer to.
  bool Remove(int slot) {
    const int whole = nodes_[slot].whole;
    const std::vector<int> within = Within(slot);
    if (whole == kNone || is_in_ambush_ || IsKept(slot) ||
        Overlap(within, retained_slots_)) {
      return false;
    }
    for (const int ended : within) removed_[ended] = true;
    Call("remove", whole, slot);
    EXPECT_EQ(NodeAt(slot), nullptr);
    return true;
  }

  bool ChangeByPolicy(int a, int b) {
    std::vector<int>& kept = nodes_[a].edges[kKept];
    const int choice = Below(4);
    if (choice == 0) return Remove(a);
    if (choice == 1) {
      if (kept.empty() || kept.back() == kNone || !IsUsable(kept.back()))
        return false;
      b = kept.back();
      kept.pop_back();
      Call("release", a, b);
      return true;
    }
    // Only older wholes are kept, so that there is an order to delete them in.
    if (b != kNone &&
        NodeAt(Outermost(b))->value >= NodeAt(Outermost(a))->value) {
      return false;
    }
    if (choice == 2) {
      Point(a, Only(a, kTarget), b, [&] { Call("setTarget", a, b); });
    } else if (b != kNone) {
      Point(a, Another(a, kKept), b, [&] { Call("keep", a, b); });
    }
    return true;
  }

  // Parts and keepers tie so much together that little would die otherwise.
  void DropRoots() {
    for (int index = 0; index < kRoots; ++index) {
      lua_roots_[index] = retained_slots_[index] = kNone;
      EXPECT_THAT(lua().Call("setRoot", index), Succeeds());
      retained_[index] = nullptr;
    }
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
      EXPECT_TRUE(NodeAt(slot)->ref_count() > 0 || nodes_[slot].whole != kNone);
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
  std::bitset<kNodes> removed_;  // Parts that a script is ending.
  std::array<Ptr<Node>, kRoots> retained_;
  std::array<int, kRoots> retained_slots_ = {};
  std::array<int, kRoots> lua_roots_ = {};
  std::int64_t done_ = 0;
  std::int64_t deleted_ = 0;
  std::int64_t condemned_uses_ = 0;
  std::int64_t part_uses_ = 0;
  int serial_ = 0;
  bool is_in_ambush_ = false;
  bool may_ambush_ = false;
};
AHU_IN_BOTH_MODES(ModelTest);

TEST_P(ModelTest, DeletesExactlyWhatIsUnreachableInEditionOne) { Check(1); }
TEST_P(ModelTest, DeletesExactlyWhatIsUnreachableInEditionTwo) { Check(2); }

}  // namespace
}  // namespace ahu::test
