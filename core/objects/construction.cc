#include "ahu/core/detail/construction.h"

#include <cstdint>

#include "ahu/core/objects/object_table.h"

namespace ahu::internal {
namespace {

// Null except while Make() runs a constructor on this thread.
thread_local Construction* innermost = nullptr;

}  // namespace

Construction::Construction(void* memory, std::size_t size,
                           void (*deallocate)(void*))
    : memory_(memory),
      size_(size),
      deallocate_(deallocate),
      enclosing_(std::exchange(innermost, this)) {}

Construction::~Construction() {
  innermost = enclosing_;
  if (memory_ != nullptr) deallocate_(memory_);
}

void Construction::Finish(const Object& whole) {
  memory_ = nullptr;
  Object& outer = whole.Mutable();
  while (claimed_ != nullptr) {
    Object& object = *claimed_;
    claimed_ = std::exchange(object.link_, nullptr);
    object.flags_ &= ~Object::kConstructing;
    if (&object != &outer) [[unlikely]] {
      object.flags_ |= Object::kLent;
      object.Embed(outer);
    }
    // If Lua saw it early, it saw the class whose constructor was running.
    if (object.record_ != nullptr)
      ObjectTable::Of(*object.record_).Reclassify(object);
  }
}

void Construction::Claim(Object& object) {
  Construction* current = innermost;
  if (current == nullptr) return;
  const std::uintptr_t offset =
      reinterpret_cast<std::uintptr_t>(&object) -
      reinterpret_cast<std::uintptr_t>(current->memory_);
  if (offset >= current->size_) return;
  object.count_ = 1;
  object.flags_ |= Object::kConstructing;
  object.link_ = std::exchange(current->claimed_, &object);
}

void Construction::Forget(Object& object) {
  object.flags_ &= ~Object::kConstructing;
  for (Construction* scope = innermost; scope != nullptr;
       scope = scope->enclosing_) {
    for (Object** link = &scope->claimed_; *link != nullptr;
         link = &(*link)->link_) {
      if (*link == &object) {
        *link = std::exchange(object.link_, nullptr);
        return;
      }
    }
  }
}

}  // namespace ahu::internal
