// Internal. Finding the view that a field of a value type already has, in place
// of calling its getter. Nothing here calls, raises or allocates.

#ifndef AHU_VM_HOOKS_VIEWS_H_
#define AHU_VM_HOOKS_VIEWS_H_

#include "ahu/vm/hooks/bridge.h"
#include "ahu/vm/hooks/internals.h"

// The value under a light userdata, or null. It may be empty.
AHU_INLINE const TValue* ahu_find_by_pointer(const Table* table,
                                             uintptr_t key) {
  const Node* node =
      gnode(table, (unsigned)key % ((unsigned)(sizenode(table) - 1) | 1U));
  while (keytt(node) != LUA_VLIGHTUSERDATA ||
         (uintptr_t)keyval(node).p != key) {
    if (gnext(node) == 0) return NULL;
    node += gnext(node);
  }
  return gval(node);
}

// The view of `field`, or null. `parent` is the userdata of a usable instance,
// with that `state`, and `base` is its address as the class that has the field.
AHU_INLINE const TValue* ahu_find_view(const AhuViewedField* field,
                                       const Udata* parent,
                                       const AhuInstanceRecord* state,
                                       const char* base) {
  const char* address = base + field->offset;
  const uintptr_t origin =
      (state->flags & AHU_STATE_OBJECT) != 0 ? 0 : (uintptr_t)state->instance;
  const TValue* slot;
  const AhuUserdataHeader* view;
  if (parent->nuvalue == 0 || !ttistable(&parent->uv[0].uv)) return NULL;
  slot = ahu_find_by_pointer(
      hvalue(&parent->uv[0].uv),
      AhuViewKey(field->class_tag, (uintptr_t)address - origin));
  if (slot == NULL || !ttisfulluserdata(slot)) return NULL;
  view = ahu_header_of(uvalue(slot));
  // The getter sees to a view that is const although its parent no longer is.
  return l_likely(view != NULL && view->class_tag == field->class_tag &&
                  view->state->instance == address &&
                  (view->state->flags & ~state->flags & AHU_STATE_CONST) == 0)
             ? slot
             : NULL;
}

#endif  // AHU_VM_HOOKS_VIEWS_H_
