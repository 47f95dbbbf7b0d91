// Internal. The fields of an open object whose keys are not strings. They have
// a table of their own in its script state, whose other such keys are Ahu's.
// The object, the key and the value are at stack indexes 1, 2 and 3.

#ifndef AHU_BINDING_CLASSES_OPEN_FIELDS_H_
#define AHU_BINDING_CLASSES_OPEN_FIELDS_H_

#include "ahu/refs/lua.h"

namespace ahu::internal {

// Pushes that table, if there is one. [-0, +(0|1), -]
bool PushKeyedFields(lua_State* state);

// Pushes the field, or nil. [-0, +1, -]
void PushKeyedField(lua_State* state);

// Replaces the script state on top of the stack with that table, which it makes
// if need be. [-1, +1, m]
void EnsureKeyedFields(lua_State* state);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_OPEN_FIELDS_H_
