// Internal. The views of a field whose type is a value type.
//
// A field has one view, made when a script first reads it, and a second if it
// is also bound as const. The script state of its parent keeps the view under a
// light userdata, so every read gives the same Lua value while the parent
// lives. The views of static fields are in one table of the runtime's.

#ifndef AHU_BINDING_CONVERT_VIEWED_FIELD_H_
#define AHU_BINDING_CONVERT_VIEWED_FIELD_H_

#include <cstdint>

#include "ahu/binding/state/bound_class.h"
#include "ahu/binding/state/value_userdata.h"
#include "ahu/core/detail/userdata.h"
#include "ahu/refs/lua.h"

namespace ahu::internal {

// The class of the field that a getter or a setter is for, or null if `type` is
// not registered.
const BoundClass* ClassOfField(const Callable& accessor,
                               const ClassDescriptor& type);

// In each function, `parent` is the stack index of the parent's userdata, or 0
// for a static field; and `as_const` says whether the field is bound as const.
class ViewedField {
 public:
  // The `type` at `address`, inside a live `parent`; or static if that is null.
  ViewedField(const BoundClass& type, const UserdataHeader* parent,
              const void* address);

  // Where it is now. A parent that is a view moves when it is detached.
  void* address() const;

  // Pushes the field's view and returns it; or pushes nothing and returns null.
  // [-0, +(0|1), -]
  ViewHeader* PushCached(lua_State* state, int parent, bool as_const) const;
  // The same, but leaves the table that keeps the view under it.
  // [-0, +(0|2), -]
  ViewHeader* PushOverTable(lua_State* state, int parent, bool as_const) const;
  // Makes the view, unless a finalizer does so meanwhile. [-0, +1, m]
  void PushNew(lua_State* state, int parent, bool as_const) const;

  // Has the view, if there is one, and the views inside it refer to the value
  // at stack index `copy` from now on. The field then has none. [-0, +0, -]
  void Detach(lua_State* state, int parent, bool as_const, int copy) const;
  // Detaches the mutable view that PushOverTable() has just pushed, by making
  // it a value of its own. Does nothing and returns false unless the type is
  // plain, and small enough for the view to have room. [-0, +0, -]
  bool TryMakeValue(lua_State* state, ViewHeader& view) const;

 private:
  bool moves() const { return parent_ != nullptr && Moves(*parent_); }
  bool PushTable(lua_State* state, int parent) const;
  void EnsureTable(lua_State* state, int parent) const;
  ViewHeader* Find(lua_State* state, bool as_const, const void*& key) const;
  void Unlink(ViewHeader& view) const;
  std::uint64_t FlagsOfView(bool as_const) const;
  ViewHeader* ParentView() const;

  const BoundClass& type_;
  const UserdataHeader* parent_;
  // From the parent's instance, if that is a value; otherwise from address 0.
  std::uintptr_t offset_;
  mutable const void* key_ = nullptr;  // Where PushOverTable() last looked.
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_CONVERT_VIEWED_FIELD_H_
