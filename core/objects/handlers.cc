#include "ahu/core/detail/handlers.h"

#include "absl/container/inlined_vector.h"
#include "ahu/core/objects/hold.h"

namespace ahu::internal {

void Handlers::Add(const Ref& function) {
  if (function.empty()) return;
  // A static event collects the handlers of runtimes that have since closed.
  while (edges_.size() > 0 && edges_.StoreAt(0) == nullptr) edges_.Erase(0);
  edges_.Insert(static_cast<std::size_t>(-1), function, next_serial_++);
}

bool Handlers::Remove(const Ref& function) {
  const RefStore* store = RefAccess::StoreOf(function);
  if (store == nullptr) return false;
  const void* identity = IdentityOf(function);
  for (std::size_t position = edges_.size(); position-- > 0;) {
    if (edges_[position].address == identity &&
        edges_.StoreAt(position) == store) {
      edges_.Erase(position);
      return true;
    }
  }
  return false;
}

std::size_t Handlers::size() const {
  std::size_t count = 0;
  for (std::size_t position = 0; position < edges_.size(); ++position) {
    if (edges_.StoreAt(position) != nullptr) ++count;
  }
  return count;
}

void Handlers::ForEach(absl::FunctionRef<void(std::size_t)> call) const {
  if (edges_.size() == 0) return;
  const Hold hold = Hold::Of(edges_.owner());
  absl::InlinedVector<std::uint32_t, 8> serials;
  for (std::size_t position = 0; position < edges_.size(); ++position) {
    serials.push_back(edges_[position].serial);
  }
  // Handlers are only appended or erased, so one can only move towards the
  // front, and never by less than the one before it did.
  std::size_t shift = 0;
  for (std::size_t start = 0; start < serials.size() && !hold.object_ended();
       ++start) {
    for (std::size_t position = start - shift + 1; position-- > 0;) {
      if (position >= edges_.size()) continue;
      if (edges_[position].serial != serials[start]) continue;
      shift = start - position;
      if (edges_.StoreAt(position) != nullptr) call(position);
      break;
    }
  }
}

}  // namespace ahu::internal
