// Internal. The storage behind Event.

#ifndef AHU_CORE_DETAIL_HANDLERS_H_
#define AHU_CORE_DETAIL_HANDLERS_H_

#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "ahu/core/detail/edge_list.h"
#include "ahu/refs/ref.h"

namespace ahu::internal {

// The handlers of an event, in the order they were added.
class Handlers {
 public:
  explicit Handlers(const Object* owner) : edges_(owner) {}

  void Add(const Ref& function);
  bool Remove(const Ref& function);
  void Clear() { edges_.Clear(); }
  std::size_t size() const;

  // Calls `call` with the position of each handler that was there at the start
  // and still is when its turn comes.
  void ForEach(absl::FunctionRef<void(std::size_t)> call) const;

  const EdgeList& edges() const { return edges_; }

 private:
  EdgeList edges_;
  std::uint32_t next_serial_ = 0;
};

}  // namespace ahu::internal

#endif  // AHU_CORE_DETAIL_HANDLERS_H_
