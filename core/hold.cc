#include "ahu/core/hold.h"

#include <utility>

#include "ahu/core/box.h"
#include "ahu/core/object.h"
#include "ahu/refs/slot_table.h"

namespace ahu::internal {

bool Hold::is_void() const {
  if (cell_ == nullptr || (cell_->flags & Cell::kPeer) == 0) return false;
  return static_cast<const Peer*>(cell_)->current_object() == nullptr;
}

void Hold::OnLastRelease(Peer& peer) noexcept {
  peer.flags &= ~Cell::kAwaitsRelease;
  if (peer.page->store == nullptr) {
    const Object* retained = peer.retained;
    SlotTable::Release(peer);
    if (retained != nullptr) retained->Release();
  } else if (peer.object == nullptr || peer.object->count_ == 0) {
    SlotTable::Unroot(peer);
  }
}

}  // namespace ahu::internal
