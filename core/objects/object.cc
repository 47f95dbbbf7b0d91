#include "ahu/core/object.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "ahu/core/detail/edge_list.h"
#include "ahu/core/detail/weak_handle.h"
#include "ahu/core/make.h"
#include "ahu/core/objects/hold.h"
#include "ahu/core/objects/object_table.h"

namespace ahu {
namespace {

using internal::ObjectTable;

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
  CutWeakHandles();
  while (edges_ != nullptr) edges_->Orphan();
  if (record_ != nullptr) ObjectTable::Of(*record_).Detach(*this);
}

void Object::Destroy() {
  if ((flags_ & (kDestroyed | kDying)) != 0) return;
  flags_ |= kDestroyed;
  const internal::Hold hold(*this);
  // Each step may run code that ends a lent object.
  const auto bound = [&] { return !hold.object_ended() && record_ != nullptr; };
  const absl::Cleanup finish = [&] {
    if (bound()) ObjectTable::Of(*record_).RunFinalizer(*record_);
    if (bound()) record_->flags |= internal::InstanceRecord::kDead;
    if (!hold.object_ended()) DropEdges();
    if (bound()) ObjectTable::Of(*record_).DropScriptState(*record_);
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
  if (weak_block_ != nullptr) {
    // The local keeps the weak control block while a guess is withdrawn.
    const internal::WeakHandle weak(this);
    weak_block_->guess = {};
    self.flags_ &= ~kKept;
  }
  if (outer != nullptr && !outer->IsInside(*this)) self.Embed(outer->Mutable());
}

void Object::SetExternalMemory(std::size_t bytes) {
  constexpr std::size_t kMaxKilobytes = (1U << 24U) - 1;
  const auto kilobytes = static_cast<std::uint32_t>(
      std::min(bytes / 1024 + (bytes % 1024 == 0 ? 0 : 1), kMaxKilobytes));
  if (record_ != nullptr) {
    ObjectTable::Of(*record_).pacer().AddExternal(std::int64_t{kilobytes} -
                                                  external_kilobytes_);
  }
  external_kilobytes_ = kilobytes;
}

internal::Identity Object::AhuIdentity() const {
  return {internal::DescriptorOf<Object>(), this};
}

void Object::CheckThread() const { ObjectTable::Of(*record_).CheckThread(); }

void Object::OnFirstRetain() const noexcept {
  if (!is_dying()) ObjectTable::Of(*record_).Root(*record_);
}

void Object::OnLastRelease() const noexcept {
  if (is_dying()) return;
  if (record_ == nullptr) {
    Mutable().Delete();
  } else {
    ObjectTable::Of(*record_).Unroot(*record_);
  }
}

void Object::Delete() noexcept {
  flags_ |= kDying;
  CutWeakHandles();
  Deletions& pending = deletions;
  // The collector is done with a bound object's record as soon as this returns.
  if (pending.depth >= kMaxNestedDeletions && record_ == nullptr) {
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

void Object::CutWeakHandles() noexcept {
  internal::WeakControlBlock* weak = std::exchange(weak_block_, nullptr);
  if (weak == nullptr) return;
  weak->object = nullptr;
  // Dropped last, as it may lead back to this weak control block.
  const internal::Guess guess = std::move(weak->guess);
  if (weak->refs == 0) delete weak;
}

void Object::DropEdges() { internal::EdgeList::ClearAll(*this); }

// From here on the outer object carries this one's edges, so that a part which
// points back at its whole is a cycle the collector can see.
void Object::Embed(Object& outer) {
  Object& carrier = Outermost();
  flags_ |= kEmbedded;
  link_ = &outer;
  if (record_ != nullptr) record_->flags |= internal::InstanceRecord::kEmbedded;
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
