// Internal. What pairs() gives for an instance, a class or an enum.

#ifndef AHU_BINDING_CLASSES_PAIRS_H_
#define AHU_BINDING_CLASSES_PAIRS_H_

#include "ahu/refs/lua.h"

namespace ahu::internal {

// Metamethods, each closed over a class.

// The class's own entries, or its indexer's, or else the instance's fields.
int InstancePairs(lua_State* state);
// Its constants and statics.
int ClassPairs(lua_State* state);

}  // namespace ahu::internal

#endif  // AHU_BINDING_CLASSES_PAIRS_H_
