#include "ahu/core/detail/construction.h"

#include <cstdint>

#include "ahu/core/objects/object_table.h"
#include "ahu/core/objects/parts.h"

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
  if (claimed_ == &outer && outer.NextInQueue() == nullptr) [[likely]] {
    claimed_ = nullptr;
    outer.flags_ &= ~Object::kConstructing;
  } else {
    Forget(outer);
    FinishParts(outer);
  }
  Reclassify(outer);
}

// Each becomes a part of the innermost object that it lies in, which was
// constructed before it.
void Construction::FinishParts(Object& outer) {
  Object* in_order = nullptr;
  while (claimed_ != nullptr) {
    Object& object = *claimed_;
    claimed_ = std::exchange(object.NextInQueue(), in_order);
    in_order = &object;
  }
  claimed_ = in_order;
  for (Object* around = &outer; claimed_ != nullptr;) {
    Object& part = *claimed_;
    while (around != nullptr && !Parts::Contains(*around, &part)) {
      around = Parts::WholeOf(*around);
    }
    Parts::Embed(part, around == nullptr ? outer : *around, /*counted=*/true);
    Forget(part);
    Reclassify(part);
    around = &part;
  }
}

// If Lua saw it early, it saw the class whose constructor was running.
void Construction::Reclassify(Object& object) {
  if (object.record_ != nullptr) [[unlikely]] {
    ObjectTable::Of(*object.record_).Reclassify(object);
  }
}

void Construction::Claim(Object& object) {
  Construction* current = innermost;
  if (current == nullptr) return;
  if (!LiesIn(&object, current->memory_, current->size_)) return;
  object.count_ = 1;
  object.flags_ |= Object::kConstructing;
  object.next_in_queue_ = std::exchange(current->claimed_, &object);
}

void Construction::Forget(Object& object) {
  object.flags_ &= ~Object::kConstructing;
  for (Construction* scope = innermost; scope != nullptr;
       scope = scope->enclosing_) {
    for (Object** link = &scope->claimed_; *link != nullptr;
         link = &(*link)->NextInQueue()) {
      if (*link == &object) {
        *link = std::exchange(object.NextInQueue(), nullptr);
        return;
      }
    }
  }
}

}  // namespace ahu::internal
