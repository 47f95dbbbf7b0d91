// Internal. What Lua's API can tell of a table only by walking all of it.

#ifndef AHU_VM_HOOKS_TABLES_H_
#define AHU_VM_HOOKS_TABLES_H_

#include "ahu/vm/hooks/internals.h"

// See AhuVmPath::greatest_key.
static lua_Integer ahu_greatest_key(lua_State* L, int index) {
  const Table* table = (const Table*)lua_topointer(L, index);
  lua_Integer greatest = luaH_realasize(table);
  int left = sizenode(table);
  while (greatest > 0 && isempty(&table->array[greatest - 1])) --greatest;
  while (left-- > 0) {
    const Node* node = gnode(table, left);
    if (isempty(gval(node))) continue;
    if (!keyisinteger(node) || keyival(node) < 1) return -1;
    if (keyival(node) > greatest) greatest = keyival(node);
  }
  return greatest;
}

#endif  // AHU_VM_HOOKS_TABLES_H_
