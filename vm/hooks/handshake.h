// Internal. What the build adds to lua_gc(), so that Ahu can find the VM path
// through Lua's own API. It is compiled as a part of Lua's lapi.c.

#ifndef AHU_VM_HOOKS_HANDSHAKE_H_
#define AHU_VM_HOOKS_HANDSHAKE_H_

#include <stdarg.h>

#include "ahu/vm/hooks/bridge.h"

LUAI_FUNC const AhuVmPath* ahu_vm_path(void);

#define AHU_ANSWER_HANDSHAKE                            \
  if (what == AHU_HANDSHAKE) {                          \
    va_list answer;                                     \
    va_start(answer, what);                             \
    *va_arg(answer, const AhuVmPath**) = ahu_vm_path(); \
    va_end(answer);                                     \
    return 0;                                           \
  }

#endif  // AHU_VM_HOOKS_HANDSHAKE_H_
