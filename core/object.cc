#include "ahu/core/object.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "ahu/core/anchor.h"
#include "ahu/core/edge_list.h"
#include "ahu/core/heap.h"
#include "ahu/core/hold.h"
#include "ahu/core/make.h"

namespace ahu {
namespace {

using internal::Heap;

// Deleting an object releases what it holds, which may delete that in turn.
// Beyond this depth the deletions queue up for the outermost one to finish, so
// a long chain does not overflow the stack.
constexpr int kMaxNestedDeletions = 64;

// Empty except while a destructor runs on this thread.
struct Deletions {
  int depth = 0;
  Object* queue = nullptr;
};
thread_local Deletions deletions;

}  // namespace

Object::Object() { internal::Construction::Claim(*this); }

Object::~Object() {
  flags_ |= kDying;
  if ((flags_ & kConstructing) != 0) internal::Construction::Forget(*this);
  CutAnchor();
  while (edges_ != nullptr) edges_->Orphan();
  if (peer_ != nullptr) Heap::Of(*peer_).Detach(*this);
}

void Object::Destroy() {
  if ((flags_ & (kDestroyed | kDying)) != 0) return;
  flags_ |= kDestroyed;
  const internal::Hold hold(*this);
  // Each step may run code that ends a lent object.
  const auto bound = [&] { return !hold.is_void() && peer_ != nullptr; };
  const absl::Cleanup finish = [&] {
    if (bound()) Heap::Of(*peer_).RunFinalizer(*peer_);
    if (bound()) peer_->flags |= internal::Cell::kDead;
    if (!hold.is_void()) DropEdges();
    if (bound()) Heap::Of(*peer_).DropScriptState(*peer_);
  };
  OnDestroy();
}

void Object::Lend(const Object* outer) const {
  Object& self = Mutable();
  if (!is_lent()) {
    // Make()'s count on a part under construction becomes the lender's.
    if ((flags_ & kConstructing) != 0) {
      internal::Construction::Forget(self);
    } else {
      Retain();
    }
    self.flags_ |= kLent;
  }
  if (anchor_ != nullptr) {
    // The local keeps the anchor while a guess is withdrawn.
    const internal::AnchorRef anchor(this);
    anchor_->guess = {};
    self.flags_ &= ~kKept;
  }
  if (outer != nullptr && !outer->IsInside(*this)) self.Embed(outer->Mutable());
}

void Object::SetExternalMemory(std::size_t bytes) {
  constexpr std::size_t kMaxKilobytes = (1U << 24U) - 1;
  const auto kilobytes = static_cast<std::uint32_t>(
      std::min(bytes / 1024 + (bytes % 1024 == 0 ? 0 : 1), kMaxKilobytes));
  if (peer_ != nullptr) {
    Heap::Of(*peer_).pacer().AddExternal(std::int64_t{kilobytes} -
                                         external_kilobytes_);
  }
  external_kilobytes_ = kilobytes;
}

internal::Identity Object::AhuIdentity() const {
  return {internal::DescriptorOf<Object>(), this};
}

void Object::CheckThread() const { Heap::Of(*peer_).CheckThread(); }

void Object::OnFirstRetain() const noexcept {
  if (!is_dying()) Heap::Of(*peer_).Root(*peer_);
}

void Object::OnLastRelease() const noexcept {
  if (is_dying()) return;
  if (peer_ == nullptr) {
    Mutable().Delete();
  } else {
    Heap::Of(*peer_).Unroot(*peer_);
  }
}

void Object::Delete() noexcept {
  flags_ |= kDying;
  CutAnchor();
  Deletions& pending = deletions;
  // The collector is done with a bound object's peer as soon as this returns.
  if (pending.depth >= kMaxNestedDeletions && peer_ == nullptr) {
    link_ = std::exchange(pending.queue, this);
    return;
  }
  ++pending.depth;
  delete this;
  while (pending.depth == 1 && pending.queue != nullptr) {
    delete std::exchange(pending.queue, pending.queue->link_);
  }
  --pending.depth;
}

void Object::CutAnchor() noexcept {
  internal::Anchor* anchor = std::exchange(anchor_, nullptr);
  if (anchor == nullptr) return;
  anchor->object = nullptr;
  // Dropped last, as it may lead back to this anchor.
  const internal::Guess guess = std::move(anchor->guess);
  if (anchor->refs == 0) delete anchor;
}

void Object::DropEdges() { internal::EdgeList::ClearAll(*this); }

// From here on the outer object carries this one's edges, so that a part which
// points back at its whole is a cycle the collector can see.
void Object::Embed(Object& outer) {
  Object& carrier = Outermost();
  flags_ |= kEmbedded;
  link_ = &outer;
  if (peer_ != nullptr) peer_->flags |= internal::Cell::kEmbedded;
  if (&carrier != &Outermost())
    internal::EdgeList::Rehome(carrier, Outermost());
}

bool Object::IsInside(const Object& whole) const {
  const Object* object = this;
  while (object != &whole && (object->flags_ & kEmbedded) != 0) {
    object = object->link_;
  }
  return object == &whole;
}

Object& Object::Outermost() {
  Object* object = this;
  while ((object->flags_ & kEmbedded) != 0) object = object->link_;
  return *object;
}

}  // namespace ahu
