// Internal. An object that Ahu makes to stand for something that is no Object,
// such as an external instance or a value. That thing can then be a part, a
// whole or a keeper, under the same rules and by the same code.
//
// Nobody else could delete a stand-in that is lent, so it is *retired* when it
// ends: it leaves its whole, counts as destroyed, and goes with its last count.

#ifndef AHU_CORE_OBJECTS_STAND_IN_H_
#define AHU_CORE_OBJECTS_STAND_IN_H_

#include <cstdint>

#include "ahu/core/class_descriptor.h"
#include "ahu/core/object.h"

namespace ahu::internal {

// Its own class is not registered, and tools do not show it.
class StandIn : public Object {
  AHU_ABSTRACT(StandIn, Object);

 public:
  StandIn() { flags_ |= kStandIn; }

  // Null for any other object.
  static StandIn* Of(const Object* object) {
    return object != nullptr && (object->flags_ & kStandIn) != 0
               ? static_cast<StandIn*>(&object->Mutable())
               : nullptr;
  }

  static bool IsHidden(const Object& object) {
    return Access::IdentityOf(object).type == DescriptorOf<StandIn>();
  }

  enum class Role : std::uint8_t { kOther, kExternal, kValue };
  virtual Role role() const { return Role::kOther; }

  // For a value that points into another object, as a handle does: that one.
  virtual const Object* pointee() const { return nullptr; }
  // Whether it is such a value, and no call or destructor will use it again
  // once scripts cannot.
  virtual bool IsIdleHandle() const { return false; }

  // None of these three may run a finalizer, or delete anything.

  // Scripts may no longer use it.
  virtual void OnEnd() noexcept {}
  virtual void OnRetire() noexcept {}
  // Asked last thing before the collector deletes it.
  virtual bool IsInUse() noexcept { return false; }
};

}  // namespace ahu::internal

#endif  // AHU_CORE_OBJECTS_STAND_IN_H_
