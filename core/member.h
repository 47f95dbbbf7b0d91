// Pointers between objects that the collector can see.

#ifndef AHU_CORE_MEMBER_H_
#define AHU_CORE_MEMBER_H_

#include <cstddef>
#include <iterator>
#include <limits>
#include <type_traits>

#include "ahu/core/detail/edge_list.h"
#include "ahu/core/object.h"
#include "ahu/core/ptr.h"

namespace ahu {

// An edge from its owner: it keeps the target alive while the owner lives, but
// does not root it, so cycles are collected. While the owner is not bound it
// acts as a Ptr. Declare it as a data member: `Member<Node> parent_{this};`.
//
// It never dangles. If the target is deleted first, as when both die in one
// collection or a lent target ends, it reads null.
//
// Assigning a target binds it if the owner is bound. Like any Lua allocation,
// that may run the collector; owner and target are safe from it meanwhile.
template <class T>
class Member {
 public:
  explicit Member(const Object* owner) : edges_(owner) {}
  Member(const Object* owner, T* target) : edges_(owner) { *this = target; }
  Member(const Member&) = delete;
  ~Member() = default;

  Member& operator=(T* target) {
    edges_.Assign(target, target);
    return *this;
  }
  template <class U>
    requires std::is_convertible_v<U*, T*>
  Member& operator=(const Ptr<U>& target) {
    *this = target.get();
    return *this;
  }
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment): it changes nothing.
  Member& operator=(const Member& other) {
    *this = other.get();
    return *this;
  }
  void reset() { edges_.Clear(); }

  T* get() const {
    return static_cast<T*>(const_cast<void*>(edges_.AddressAt(0)));
  }
  operator T*() const { return get(); }
  T& operator*() const { return *get(); }
  T* operator->() const { return get(); }

 private:
  internal::EdgeList edges_;
};

// A sequence of Members: `MemberList<Node> children_{this};`. Elements read as
// T*, null where the target was deleted first.
//
// An iterator is a position, so a script that changes the list in mid-loop
// cannot make it dangle. Hold an element in a Ptr while it runs script code.
template <class T>
class MemberList {
 public:
  class iterator {
   public:
    using iterator_category = std::forward_iterator_tag;
    using value_type = T*;
    using difference_type = std::ptrdiff_t;
    using pointer = void;
    using reference = T*;

    iterator() = default;
    T* operator*() const { return (*list_)[position_]; }
    iterator& operator++() {
      ++position_;
      return *this;
    }
    iterator operator++(int) { return {list_, position_++}; }
    bool operator==(const iterator& other) const {
      return position_ == other.position_ || (at_end() && other.at_end());
    }

   private:
    friend class MemberList;
    iterator(const MemberList* list, std::size_t position)
        : list_(list), position_(position) {}
    bool at_end() const {
      return list_ == nullptr || position_ >= list_->size();
    }

    const MemberList* list_ = nullptr;
    std::size_t position_ = 0;
  };
  using const_iterator = iterator;
  using value_type = T*;

  explicit MemberList(const Object* owner) : edges_(owner) {}

  void push_back(T* target) { insert(kEnd, target); }
  void push_back(const Ptr<T>& target) { push_back(target.get()); }
  // Inserts before `position`, or at the end if that is past it.
  void insert(std::size_t position, T* target) {
    edges_.Insert(position, target, target);
  }

  // Replaces the element at `position`, or appends if that is past the end.
  void replace(std::size_t position, T* target) {
    edges_.AssignAt(position, target, target);
  }

  // Does nothing if there is no such element.
  void erase(std::size_t position) { edges_.Erase(position); }
  void pop_back() { erase(size() - 1); }
  // Erases the first element equal to `target`. False if there was none.
  bool remove(const T* target) {
    const std::size_t position = Find(target);
    if (position == kEnd) return false;
    erase(position);
    return true;
  }
  bool remove(const Ptr<T>& target) { return remove(target.get()); }
  void clear() { edges_.Clear(); }
  // A stable sort by less(T*, T*), which must leave the list alone.
  template <class Less>
  void sort(Less less) {
    edges_.Sort([&](std::size_t a, std::size_t b) -> bool {
      return less((*this)[a], (*this)[b]);
    });
  }

  // Null past the end.
  T* operator[](std::size_t position) const {
    return static_cast<T*>(const_cast<void*>(edges_.AddressAt(position)));
  }
  T* front() const { return (*this)[0]; }
  T* back() const { return (*this)[size() - 1]; }
  bool contains(const T* target) const { return Find(target) != kEnd; }
  std::size_t size() const { return edges_.size(); }
  bool empty() const { return size() == 0; }
  iterator begin() const { return {this, 0}; }
  iterator end() const { return {this, kEnd}; }

 private:
  static constexpr std::size_t kEnd = std::numeric_limits<std::size_t>::max();

  std::size_t Find(const T* target) const {
    for (std::size_t position = 0; position < size(); ++position) {
      if ((*this)[position] == target) return position;
    }
    return kEnd;
  }

  internal::EdgeList edges_;
};

}  // namespace ahu

#endif  // AHU_CORE_MEMBER_H_
