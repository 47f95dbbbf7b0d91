// Internal. A table that C++ can always find, yet does not keep alive.

#ifndef AHU_REFS_STORE_COLLECTABLE_TABLE_H_
#define AHU_REFS_STORE_COLLECTABLE_TABLE_H_

#include "ahu/refs/lua.h"
#include "ahu/refs/store/ref_store.h"
#include "ahu/refs/store/registry_ref.h"

namespace ahu::internal {

// The table lives while it is pinned, or while any of its *holders* can be
// reached. It is the value of each holder in an ephemeron table, so unlike a
// weak value it is still there for the finalizers that can reach a holder.
class CollectableTable {
 public:
  // Makes the table, pinned, with the value at `holder` as its first holder.
  // Needs four free stack slots. [-0, +0, m]
  void Create(RefStore& store, lua_State* state, int holder);

  // Pushes the table, or nil once it has been collected. [-0, +1, -]
  bool Push(lua_State* state) const;

  // False if it has been collected. Neither allocates.
  bool Pin();
  void Unpin();
  bool is_pinned() const { return is_pinned_; }
  bool is_collected() const;

  // These need the table pinned, and four free stack slots.

  // Pops a value, and makes it a holder if it is a table or a C closure. Other
  // values may be shared with anything, or never be collected. [-1, +0, m]
  void AddHolder(lua_State* state) const;
  // Moves the reference's value, if it has one, from the registry to the table.
  // It reads as nil once that has been collected. [-0, +0, m]
  void Take(lua_State* state, RegistryRef& ref) const;

 private:
  RefStore* store_ = nullptr;
  // A userdata whose user value is the ephemeron table. It also stands in the
  // registry for each value taken, where it is no use to a stray reader.
  RegistryRef finder_;
  RegistryRef pin_;  // The table, or false.
  bool is_pinned_ = false;
};

}  // namespace ahu::internal

#endif  // AHU_REFS_STORE_COLLECTABLE_TABLE_H_
