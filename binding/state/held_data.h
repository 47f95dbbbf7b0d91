// Internal. C++ data that lives for as long as a view refers to it.

#ifndef AHU_BINDING_STATE_HELD_DATA_H_
#define AHU_BINDING_STATE_HELD_DATA_H_

#include <memory>

#include "ahu/core/objects/stand_in.h"

namespace ahu::internal {

// It is collected, rescued and shut down as any other object is. Scripts
// never see its userdata.
class HeldData final : public StandIn {
 public:
  std::shared_ptr<void> contents;
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_STATE_HELD_DATA_H_
