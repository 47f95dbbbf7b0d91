#include "ahu/core/object.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "ahu/core/detail/edge_list.h"
#include "ahu/core/detail/weak_handle.h"
#include "ahu/core/make.h"
#include "ahu/core/objects/hold.h"
#include "ahu/core/objects/keeping.h"
#include "ahu/core/objects/object_table.h"
#include "ahu/core/objects/parts.h"

namespace ahu {
namespace {

using internal::ObjectTable;
using internal::Parts;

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

bool DefersRoot(const Object& object) {
  const internal::ObjectRecord* record = internal::Access::RecordOf(object);
  return record != nullptr && record->defers_root && !object.is_lent();
}

}  // namespace

Object::Object() { internal::Construction::Claim(*this); }

Object::~Object() {
  flags_ |= kDying;
  if ((flags_ & kConstructing) != 0) internal::Construction::Forget(*this);
  CutWeakHandles();
  if (is_related()) [[unlikely]] {
    internal::Keeping::ReleaseAll(*this);
    Parts::OnDestruct(*this);
  }
  while (edges_ != nullptr) edges_->Orphan();
  if (record_ != nullptr) ObjectTable::Of(*record_).Detach(*this);
  if (is_related()) delete relations_;
}

void Object::Destroy() {
  if ((flags_ & (kDestroyed | kDying)) != 0) return;
  flags_ |= kDestroyed;
  const internal::Hold hold(*this);
  // Each step may run code that ends a lent object.
  const absl::Cleanup finish = [&] {
    if (!hold.object_ended()) ObjectTable::RunFinalizers(*this);
    if (!hold.object_ended()) Parts::MarkEnded(*this);
    if (!hold.object_ended()) internal::Keeping::StrandHandles(*this);
    if (!hold.object_ended()) Parts::ClearEdges(*this);
    if (!hold.object_ended()) ObjectTable::DropScriptStates(*this);
  };
  OnDestroy();
}

void Object::Lend(const Object* outer) const {
  Parts::Lend(Mutable(), outer == nullptr ? nullptr : &outer->Mutable());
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

std::size_t Object::AhuSize() const { return sizeof(Object); }

void Object::CheckThread() const { ObjectTable::Of(*record_).CheckThread(); }

void Object::OnFirstRetain() const noexcept {
  if (is_dying() || DefersRoot(*this)) return;
  if (record_ != nullptr) ObjectTable::Of(*record_).Root(*record_);
  if (is_lent()) Parts::PassOnCount(Mutable());
}

void Object::OnLastRelease() const noexcept {
  if (is_dying() || DefersRoot(*this)) return;
  if (record_ != nullptr) ObjectTable::Of(*record_).Unroot(*record_);
  if (is_lent()) {
    Parts::PassOnCount(Mutable());
  } else if (record_ == nullptr) {
    if (is_related()) {
      // A part may have been retained before anything owned this whole.
      count_ = 1;
      Parts::CollectCounts(Mutable());
      if (--count_ > 0) return;
    }
    Mutable().Delete();
  }
}

void Object::Delete() noexcept {
  flags_ |= kDying;
  CutWeakHandles();
  Deletions& pending = deletions;
  // The collector is done with a bound object's record as soon as this returns.
  if (pending.depth >= kMaxNestedDeletions && record_ == nullptr) {
    NextInQueue() = std::exchange(pending.queue, this);
    return;
  }
  ++pending.depth;
  delete this;
  while (pending.depth == 1 && pending.queue != nullptr) {
    delete std::exchange(pending.queue, pending.queue->NextInQueue());
  }
  --pending.depth;
}

void Object::CutWeakHandles() noexcept {
  if (weak_block_ == nullptr) return;
  if (is_related()) internal::Keeping::StrandKeepers(*this);
  std::exchange(weak_block_, nullptr)->object = nullptr;
}

bool Object::HasEnded() const {
  const Object* object = this;
  while (object != nullptr && (object->flags_ & kEnded) == 0) {
    object = Parts::WholeOf(*object);
  }
  return object != nullptr;
}

Object*& Object::NextInQueue() {
  return is_related() ? relations_->next_in_queue : next_in_queue_;
}

bool internal::Access::CountKeeps(const Object& object) {
  const Object& outermost = Parts::Outermost(object);
  return !outermost.is_lent() && Parts::IsOwned(outermost) &&
         !Parts::IsEnding(object);
}

}  // namespace ahu
