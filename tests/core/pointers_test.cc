// Objects and their pointers with no runtime at all, and only the core headers.

#include <cstddef>
#include <cstdint>
#include <functional>
#include <new>
#include <set>
#include <stdexcept>
#include <utility>
#include <vector>

#include "ahu/core/make.h"
#include "ahu/core/member.h"
#include "ahu/core/object.h"
#include "ahu/core/ptr.h"
#include "ahu/core/weak_ptr.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"

namespace ahu {
namespace {

using ::testing::ElementsAre;

int live = 0;

struct Link : Object {
  Link() { ++live; }
  ~Link() override { --live; }

  Member<Link> next{this};
};

struct Item : Link {
  Item() = default;
  explicit Item(const std::function<void(Item&)>& on_construct) {
    on_construct(*this);
  }
  ~Item() override {
    if (on_delete) on_delete();
  }

  MemberList<Item> items{this};
  std::function<void()> on_delete;
};

class PointersTest : public ::testing::Test {
 protected:
  void TearDown() override { EXPECT_EQ(live, 0); }
};

TEST_F(PointersTest, PtrCountsCopiesAndNotMoves) {
  Ptr<Item> a = Make<Item>();
  EXPECT_EQ(a->ref_count(), 1);
  Ptr<Link> copy = a;
  const Ptr<const Object> moved = std::move(copy);
  EXPECT_EQ(a->ref_count(), 2);
  EXPECT_EQ(moved, a);
  a = Ptr<Item>::Adopt(a.release());
  EXPECT_EQ(a->ref_count(), 2);
  a = nullptr;
  EXPECT_EQ(moved->ref_count(), 1);
}

TEST_F(PointersTest, PtrIsAKey) {
  const Ptr<Item> a = Make<Item>();
  const std::set<Ptr<Item>> set = {a, a, Make<Item>(), nullptr};
  EXPECT_EQ(set.size(), 3U);
  EXPECT_TRUE(set.contains(a));
}

TEST_F(PointersTest, OldTargetsDestructorSeesTheNewValue) {
  const Ptr<Item> replacement = Make<Item>();
  Ptr<Item> ptr = Make<Item>();
  const Ptr<Item> owner = Make<Item>();
  Item* target = new Item;
  owner->next = target;
  std::vector<Link*> seen;
  ptr->on_delete = [&] { seen.push_back(ptr.get()); };
  target->on_delete = [&] { seen.push_back(owner->next); };
  ptr = replacement;
  owner->next = replacement;
  EXPECT_THAT(seen, ElementsAre(replacement.get(), replacement.get()));
}

TEST_F(PointersTest, DestructorMayRetainAndReleaseItsOwnObject) {
  Item* item = new Item;
  item->on_delete = [item] { Ptr<Item>(item).reset(); };
  Ptr<Item>(item).reset();
  EXPECT_EQ(live, 0);
}

TEST_F(PointersTest, MemberOfAnUnboundOwnerActsAsAPtr) {
  Ptr<Item> owner = Make<Item>();
  owner->next = Make<Item>();
  owner->next->next = Make<Item>();
  EXPECT_EQ(owner->next->ref_count(), 1);
  owner->next = owner->next->next;
  EXPECT_EQ(live, 2);
  owner.reset();
  EXPECT_EQ(live, 0);
}

TEST_F(PointersTest, CycleThatLuaNeverSawNeedsDestroy) {
  Item* item = new Item;
  item->next = Make<Item>();
  item->next->next = item;
  Ptr<Item>(item).reset();
  ASSERT_EQ(live, 2);
  item->Destroy();
  EXPECT_EQ(live, 0);
}

TEST_F(PointersTest, LongChainIsDeletedAtOnceWithoutRecursion) {
  Ptr<Link> head = Make<Link>();
  Link* tail = head.get();
  for (int length = 1; length < 100'000; ++length) {
    tail->next = new Link;
    tail = tail->next;
  }
  head.reset();
  EXPECT_EQ(live, 0);
}

TEST_F(PointersTest, MemberListKeepsItsOrder) {
  const Ptr<Item> owner = Make<Item>();
  MemberList<Item>& list = owner->items;
  Item* a = new Item;
  Item* b = new Item;
  Item* c = new Item;
  list.push_back(a);
  list.insert(99, c);
  list.insert(1, b);
  list.insert(0, nullptr);
  EXPECT_THAT(list, ElementsAre(nullptr, a, b, c));
  EXPECT_TRUE(list.remove(a));
  EXPECT_EQ(live, 3);
  EXPECT_FALSE(list.remove(owner.get()));
  list.erase(3);
  list.erase(0);
  EXPECT_THAT(list, ElementsAre(b, c));
  EXPECT_TRUE(list.contains(c));
  EXPECT_EQ(list[2], nullptr);
  list.clear();
  list.pop_back();
  EXPECT_TRUE(list.empty());
  EXPECT_EQ(live, 1);
}

TEST_F(PointersTest, MemberListSortsStably) {
  const Ptr<Item> owner = Make<Item>();
  const Ptr<Item> a = Make<Item>();
  const Ptr<Item> b = Make<Item>();
  const Ptr<Item> c = Make<Item>();
  MemberList<Item>& list = owner->items;
  EXPECT_EQ(list.back(), nullptr);
  for (const Ptr<Item>& item : {a, b, c}) list.push_back(item);
  list.sort([&](Item* x, Item* y) { return x == c && y != c; });
  EXPECT_EQ(list.front(), c);
  EXPECT_EQ(list[1], a);
  EXPECT_EQ(list.back(), b);
  EXPECT_TRUE(list.remove(a));
  EXPECT_EQ(a->ref_count(), 1);
  EXPECT_EQ(b->ref_count(), 2);
}

TEST_F(PointersTest, MemberListMayBeClearedInMidLoop) {
  const Ptr<Item> owner = Make<Item>();
  for (int i = 0; i < 3; ++i) owner->items.push_back(Make<Item>());
  int turns = 0;
  for ([[maybe_unused]] const Item* item : owner->items) {
    ++turns;
    owner->items.clear();
  }
  EXPECT_EQ(turns, 1);
}

TEST_F(PointersTest, WeakPtrExpiresBeforeTheDestructorRuns) {
  Ptr<Item> item = Make<Item>();
  const WeakPtr<Link> weak = item;
  WeakPtr<Link> copy = weak;
  EXPECT_EQ(item->ref_count(), 1);
  EXPECT_EQ(copy.Lock(), item);
  copy.reset();
  EXPECT_TRUE(copy.expired());
  EXPECT_FALSE(weak.expired());
  bool expired = false;
  item->on_delete = [&] { expired = weak.expired(); };
  item.reset();
  EXPECT_TRUE(expired);
  EXPECT_EQ(weak.Lock(), nullptr);
}

TEST_F(PointersTest, ConstructorUnderMakeMayHandOutThis) {
  Ptr<Item> kept;
  const Ptr<Item> item = Make<Item>([&](Item& self) {
    Ptr<Item>(&self).reset();
    kept = &self;
  });
  EXPECT_EQ(kept, item);
  EXPECT_EQ(item->ref_count(), 2);
}

TEST_F(PointersTest, MakeLendsTheObjectsInsideAnother) {
  struct Whole : Item {
    Item part;
  };
  const Ptr<Whole> whole = Make<Whole>();
  EXPECT_FALSE(whole->is_lent());
  EXPECT_TRUE(whole->part.is_lent());
  Ptr<Item>(&whole->part).reset();
  EXPECT_EQ(live, 2);
}

TEST_F(PointersTest, MakeHonoursAlignment) {
  struct alignas(256) Wide : Item {};
  const Ptr<Wide> wide = Make<Wide>();
  EXPECT_EQ(reinterpret_cast<std::uintptr_t>(wide.get()) % 256, 0U);
}

struct Pooled : Item {
  using Item::Item;
  static void* operator new(std::size_t size) {
    ++blocks;
    return ::operator new(size);
  }
  static void operator delete(void* block) {
    --blocks;
    ::operator delete(block);
  }
  static inline int blocks = 0;
};

TEST_F(PointersTest, MakeUsesTheClassOwnAllocator) {
  Ptr<Pooled> pooled = Make<Pooled>();
  EXPECT_EQ(Pooled::blocks, 1);
  pooled.reset();
  EXPECT_EQ(Pooled::blocks, 0);
}

#ifdef __cpp_exceptions
TEST_F(PointersTest, ConstructorThatThrowsLeavesNothingDangling) {
  const Ptr<Item> watcher = Make<Item>();
  WeakPtr<Item> weak;
  const auto construct = [&](Item& self) {
    watcher->next = &self;
    weak = &self;
    throw std::runtime_error("no");
  };
  EXPECT_THROW(Make<Pooled>(construct), std::runtime_error);
  EXPECT_EQ(Pooled::blocks, 0);
  EXPECT_EQ(watcher->next.get(), nullptr);
  EXPECT_TRUE(weak.expired());
}
#endif

}  // namespace
}  // namespace ahu
