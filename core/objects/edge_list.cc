#include "ahu/core/detail/edge_list.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "ahu/core/objects/hold.h"
#include "ahu/core/objects/object_table.h"
#include "ahu/core/objects/parts.h"

namespace ahu::internal {

// Letting go of an edge can delete anything, this list's owner included. So
// each change moves the old edges into a local and lets go of them last.

EdgeList::EdgeList(const Object* owner)
    : owner_(owner == nullptr ? nullptr : &owner->Mutable()) {
  if (owner_ == nullptr) return;
  previous_ = &owner_->edges_;
  next_ = std::exchange(owner_->edges_, this);
  if (next_ != nullptr) next_->previous_ = &next_;
}

EdgeList::~EdgeList() { Orphan(); }

void EdgeList::Insert(std::size_t position, const Object* target,
                      const void* address, std::uint32_t serial) {
  const Hold hold = Hold::Of(owner_);
  Edge edge = MakeEdge(target, address);
  edge.serial = serial;
  if (!hold.object_ended()) Place(position, std::move(edge));
}

void EdgeList::Insert(std::size_t position, const Ref& function,
                      std::uint32_t serial) {
  const Hold hold = Hold::Of(owner_);
  Place(position, MakeEdge(function, serial));
}

void EdgeList::Assign(const Object* target, const void* address) {
  if (target == nullptr) return Clear();
  // A lent object may have got a new userdata since.
  if (size() == 1 && edges_[0].target.get() == target && !target->is_lent())
    return;
  const Hold hold = Hold::Of(owner_);
  Replace(MakeEdge(target, address));
}

void EdgeList::Assign(const Ref& function) {
  if (function.empty()) return Clear();
  const Hold hold = Hold::Of(owner_);
  Replace(MakeEdge(function, 0));
}

void EdgeList::AssignAt(std::size_t position, const Object* target,
                        const void* address) {
  const Hold hold = Hold::Of(owner_);
  Edge edge = MakeEdge(target, address);
  if (hold.object_ended()) return;
  if (position >= size()) return Place(position, std::move(edge));
  const Edge old = std::exchange(edges_[position], std::move(edge));
  if (ObjectTable* objects = this->objects();
      objects != nullptr && old.is_traced()) {
    objects->Unlink(*owner_, old.ref);
  }
  Settle();
}

void EdgeList::Erase(std::size_t position) {
  if (position >= size()) return;
  const Edge old = std::move(edges_[position]);
  edges_.erase(edges_.begin() + position);
  NoteChange();
  if (ObjectTable* objects = this->objects();
      objects != nullptr && old.is_traced()) {
    objects->Unlink(*owner_, old.ref);
  }
}

void EdgeList::Clear() { TakeAll(); }

void EdgeList::Sort(absl::FunctionRef<bool(std::size_t, std::size_t)> less) {
  std::vector<std::size_t> order(size());
  std::iota(order.begin(), order.end(), 0);
  // Not stable_sort, for which clang warns inside libstdc++ 12.
  std::ranges::sort(order, [&](std::size_t a, std::size_t b) {
    return a < b ? !less(b, a) : a > b && less(a, b);
  });
  if (order.size() != size()) return;
  Edges sorted;
  sorted.reserve(size());
  for (const std::size_t position : order) {
    sorted.push_back(std::move(edges_[position]));
  }
  edges_.swap(sorted);
  NoteChange();
}

RefStore* EdgeList::StoreAt(std::size_t position) const {
  if (position >= size()) return nullptr;
  const Edge& edge = edges_[position];
  if (!edge.is_traced()) return RefAccess::StoreOf(edge.value);
  return &ObjectTable::Of(*owner_->record_);
}

bool EdgeList::PushAt(lua_State* state, std::size_t position) const {
  const Edge& edge = edges_[position];
  if (!edge.is_traced()) return RefAccess::Push(state, edge.value);
  if (!ObjectTable::PushScriptState(state, *owner_->record_)) {
    lua_pushnil(state);
    return false;
  }
  const bool found = lua_rawgeti(state, -1, edge.ref) != LUA_TNIL;
  lua_replace(state, -2);
  return found;
}

Ref EdgeList::FunctionAt(std::size_t position) const {
  if (position >= size()) return {};
  if (!edges_[position].is_traced()) return edges_[position].value;
  return ObjectTable::Of(*owner_->record_).RootFunction(*this, position);
}

void EdgeList::Orphan() {
  [[maybe_unused]] const Edges old = TakeAll();
  if (std::exchange(owner_, nullptr) == nullptr) return;
  *previous_ = next_;
  if (next_ != nullptr) next_->previous_ = previous_;
}

bool EdgeList::AnyIn(const Object& owner) {
  const EdgeList* list = owner.edges_;
  while (list != nullptr && list->size() == 0) list = list->next_;
  return list != nullptr;
}

void EdgeList::Reconsider(Object& owner) {
  for (EdgeList* list = owner.edges_; list != nullptr; list = list->next_) {
    for (Edge& edge : list->edges_) {
      if (edge.is_traced()) continue;
      const bool was_root = edge.ref == Edge::kRoot;
      list->Untrace(edge);
      if (was_root) edge.target.ReleaseForEdge();
    }
  }
}

// Makes it what an edge is that has no entry. It must not be a root yet.
void EdgeList::Untrace(Edge& edge) const {
  const Object* target = edge.target.get();
  edge.ref = Edge::kRoot;
  if (target == nullptr) return;
  if (owner_ != nullptr && target != owner_ &&
      &Parts::Outermost(*target) == &Parts::Outermost(*owner_)) {
    edge.ref = Edge::kWithinWhole;
  } else {
    edge.target.RetainForEdge();
  }
}

// Null if there is no script state worth keeping up to date.
ObjectTable* EdgeList::objects() const {
  if (owner_ == nullptr || owner_->record_ == nullptr || owner_->is_dying()) {
    return nullptr;
  }
  return &ObjectTable::Of(*owner_->record_);
}

Edge EdgeList::MakeEdge(const Object* target, const void* address) {
  WeakHandle weak(target);
  Edge edge;
  edge.address = address;
  if (ObjectTable* objects = this->objects();
      objects != nullptr && weak.get() != nullptr) {
    edge.ref = objects->Link(*owner_, *weak.get());
  }
  edge.target = std::move(weak);
  if (!edge.is_traced()) Untrace(edge);
  return edge;
}

Edge EdgeList::MakeEdge(const Ref& function, std::uint32_t serial) {
  Edge edge;
  edge.serial = serial;
  edge.address = IdentityOf(function);
  edge.value = function;
  edge.value.MakeStrong();
  if (ObjectTable* objects = this->objects())
    edge.ref = objects->Link(*owner_, edge.value);
  if (edge.is_traced()) edge.value.reset();
  return edge;
}

void EdgeList::Place(std::size_t position, Edge edge) {
  edges_.insert(edges_.begin() + std::min(position, size()), std::move(edge));
  Settle();
}

void EdgeList::Replace(Edge edge) {
  [[maybe_unused]] const Edges old = TakeAll();
  Place(0, std::move(edge));
}

void EdgeList::Settle() {
  NoteChange();
  if (owner_ != nullptr && owner_->is_lent() && !owner_->is_bound()) {
    return ObjectTable::BindForEdges(*owner_);
  }
  if (ObjectTable* objects = this->objects()) objects->TracePending();
}

EdgeList::Edges EdgeList::TakeAll() {
  Edges old = std::move(edges_);
  edges_.clear();
  NoteChange();
  if (ObjectTable* objects = this->objects()) {
    for (const Edge& edge : old) {
      if (edge.is_traced()) objects->Unlink(*owner_, edge.ref);
    }
  }
  return old;
}

void EdgeList::NoteChange() {
  if (owner_ != nullptr && owner_->record_ != nullptr) {
    owner_->record_->flags |= InstanceRecord::kEdgesChanged;
  }
}

const void* IdentityOf(const Ref& function) {
  const RefStore* store = RefAccess::StoreOf(function);
  if (store == nullptr) return nullptr;
  lua_State* scratch = store->scratch();
  RefAccess::Push(scratch, function);
  const void* identity = lua_topointer(scratch, 1);
  lua_settop(scratch, 0);
  return identity;
}

}  // namespace ahu::internal
