// Ahu binds reference-counted C++ objects to Lua 5.4. This header brings in all
// of it but the add-ons. An engine header that only declares classes needs just
// the light ones in "ahu/core/".

#ifndef AHU_AHU_H_
#define AHU_AHU_H_

// IWYU pragma: begin_exports
#include "ahu/binding/borrow.h"
#include "ahu/binding/calls.h"
#include "ahu/binding/class.h"
#include "ahu/binding/containers.h"
#include "ahu/binding/converter.h"
#include "ahu/binding/coroutine.h"
#include "ahu/binding/environment.h"
#include "ahu/binding/lookup.h"
#include "ahu/binding/module_loader.h"
#include "ahu/binding/native_function.h"
#include "ahu/binding/options.h"
#include "ahu/binding/overload.h"
#include "ahu/binding/override.h"
#include "ahu/binding/policies.h"
#include "ahu/binding/printf.h"
#include "ahu/binding/returns.h"
#include "ahu/binding/runtime.h"
#include "ahu/binding/smart_pointers.h"
#include "ahu/binding/table.h"
#include "ahu/core/event.h"
#include "ahu/core/function.h"
#include "ahu/core/make.h"
#include "ahu/core/member.h"
#include "ahu/core/object.h"
#include "ahu/core/ptr.h"
#include "ahu/core/release_queue.h"
#include "ahu/core/version.h"
#include "ahu/core/weak_ptr.h"
#include "ahu/refs/lua.h"
#include "ahu/refs/ref.h"
// IWYU pragma: end_exports

#endif  // AHU_AHU_H_
