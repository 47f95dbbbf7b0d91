// Internal. Spares a call the flip, for an object that it retains only briefly.

#ifndef AHU_CORE_OBJECTS_DEFERRED_ROOT_H_
#define AHU_CORE_OBJECTS_DEFERRED_ROOT_H_

#include <utility>

#include "ahu/core/detail/userdata.h"
#include "ahu/core/objects/object_table.h"

namespace ahu::internal {

// For an object whose userdata is on the stack of a running call. While
// this lasts, a change of the count leaves the strong slot alone. If the count
// is above 0 at the end, the object becomes a root then. Anything else that
// makes it a root ends the deferral early.
class DeferredRoot {
 public:
  explicit DeferredRoot(ObjectRecord& record) {
    if (record.defers_root || record.is_root() ||
        ObjectTable::Of(record).is_closing()) {
      return;
    }
    record.defers_root = true;
    ++record.calls;
    record_ = &record;
  }
  DeferredRoot(const DeferredRoot&) = delete;
  DeferredRoot& operator=(const DeferredRoot&) = delete;
  ~DeferredRoot() {
    if (record_ == nullptr) return;
    --record_->calls;
    if (std::exchange(record_->defers_root, false) && record_->is_root()) {
      ObjectTable::Of(*record_).Root(*record_);
    }
  }

 private:
  ObjectRecord* record_ = nullptr;
};

}  // namespace ahu::internal

#endif  // AHU_CORE_OBJECTS_DEFERRED_ROOT_H_
