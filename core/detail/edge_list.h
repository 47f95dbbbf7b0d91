// Internal. The storage behind Member, MemberList, Callback and Event.

#ifndef AHU_CORE_DETAIL_EDGE_LIST_H_
#define AHU_CORE_DETAIL_EDGE_LIST_H_

#include <cstddef>
#include <cstdint>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "absl/functional/function_ref.h"
#include "ahu/core/detail/weak_handle.h"
#include "ahu/core/object.h"
#include "ahu/refs/ref.h"

namespace ahu::internal {

// A reference from an object to another, or to a Lua function; any other Lua
// value, such as a coroutine, is held just as a function is. It starts as a
// root: it retains its target, or holds `value`. Once its owner is bound it is
// traced instead: an entry of the owner's script state, and nothing more.
struct Edge {
  // What `ref` is until it is traced. An edge to another object of the same
  // whole is no root, or that whole would retain itself.
  static constexpr int kRoot = 0;
  static constexpr int kWithinWhole = -1;
  Edge() = default;
  Edge(Edge&& other) noexcept = default;
  Edge& operator=(Edge&& other) noexcept {
    std::swap(target, other.target);
    std::swap(address, other.address);
    std::swap(value, other.value);
    std::swap(ref, other.ref);
    std::swap(serial, other.serial);
    return *this;
  }
  ~Edge() {
    if (ref == kRoot && target.get() != nullptr) target.ReleaseForEdge();
  }

  bool is_traced() const { return ref > 0; }

  WeakHandle target;
  // The target as its pointer's type, or the function's identity.
  const void* address = nullptr;
  Ref value;
  int ref = kRoot;           // The key in the script state.
  std::uint32_t serial = 0;  // An event's name for a handler.
};

// Edges that belong to one object. Adding an edge may allocate in Lua, and so
// run the collector and any destructor; removing one never does. If Lua has no
// memory for an edge it stays a root, and is traced later.
class EdgeList {
 public:
  // With no owner, the edges are roots for good.
  explicit EdgeList(const Object* owner);
  EdgeList(const EdgeList&) = delete;
  EdgeList& operator=(const EdgeList&) = delete;
  ~EdgeList();

  // Each inserts at `position`, or at the end if that is less.
  void Insert(std::size_t position, const Object* target, const void* address,
              std::uint32_t serial = 0);
  void Insert(std::size_t position, const Ref& function, std::uint32_t serial);
  // Each replaces the whole list with one edge, or none if given nothing.
  void Assign(const Object* target, const void* address);
  void Assign(const Ref& function);
  // Replaces one edge, or appends if there is none at `position`.
  void AssignAt(std::size_t position, const Object* target,
                const void* address);
  void Erase(std::size_t position);
  void Clear();
  // A stable sort, by a comparison of positions from before it. Does nothing if
  // that changes the list's size.
  void Sort(absl::FunctionRef<bool(std::size_t, std::size_t)> less);

  std::size_t size() const { return edges_.size(); }
  const Edge& operator[](std::size_t position) const {
    return edges_[position];
  }
  // The target's address, or null if it has been deleted or there is no edge.
  const void* AddressAt(std::size_t position) const {
    return position < size() && edges_[position].target.get() != nullptr
               ? edges_[position].address
               : nullptr;
  }

  // The runtime that holds the function at `position`, or null if none does.
  RefStore* StoreAt(std::size_t position) const;
  // Pushes that function, on a thread of that runtime; or nil, returning false.
  // Needs three free stack slots. [-0, +1, -]
  bool PushAt(lua_State* state, std::size_t position) const;

  // That function as a root. Runs no finalizer.
  Ref FunctionAt(std::size_t position) const;

  const Object* owner() const { return owner_; }
  const EdgeList* next() const { return next_; }  // Of the same owner.

  // Clears the list and parts it from its owner.
  void Orphan();

  // Whether any of the object's lists has an edge.
  static bool AnyIn(const Object& owner);
  // Decides again which of its untraced edges are roots, after a part's move.
  static void Reconsider(Object& owner);

 private:
  friend class Keeping;
  friend class ObjectTable;
  friend class Parts;
  using Edges = absl::InlinedVector<Edge, 1>;

  ObjectTable* objects() const;
  void Untrace(Edge& edge) const;
  Edge MakeEdge(const Object* target, const void* address);
  Edge MakeEdge(const Ref& function, std::uint32_t serial);
  void Place(std::size_t position, Edge edge);
  void Replace(Edge edge);
  void Settle();
  Edges TakeAll();

  void NoteChange();

  Object* owner_;
  EdgeList* next_ = nullptr;
  EdgeList** previous_ = nullptr;
  Edges edges_;
};

// The address that identifies a Lua function for as long as it is held.
const void* IdentityOf(const Ref& function);

}  // namespace ahu::internal

#endif  // AHU_CORE_DETAIL_EDGE_LIST_H_
