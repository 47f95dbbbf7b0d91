// Internal. C++ data that lives for as long as a view refers to it.

#ifndef AHU_BINDING_STATE_HELD_DATA_H_
#define AHU_BINDING_STATE_HELD_DATA_H_

#include <memory>

#include "ahu/core/object.h"

namespace ahu::internal {

// It is collected, rescued and shut down as any other object is. It is not
// registered, and scripts never see its userdata.
class HeldData final : public Object {
  AHU_ABSTRACT(HeldData, Object);

 public:
  std::shared_ptr<void> contents;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_HELD_DATA_H_
