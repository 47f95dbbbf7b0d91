// Internal. The types that the VM path reads and writes in place.

#ifndef AHU_BINDING_TYPES_SCALAR_ACCESS_H_
#define AHU_BINDING_TYPES_SCALAR_ACCESS_H_

#include <cstdint>

#include "ahu/binding/types/type_info.h"
#include "ahu/refs/lua.h"
#include "ahu/vm/hooks/bridge.h"

namespace ahu::internal {

// kAhuAccessor unless the VM has a type that is the same.
constexpr AhuAccess FieldAccess(const TypeInfo& type, std::int32_t size) {
  if (type.kind == TypeKind::kBoolean && size == 1) return kAhuBool;
  if (type.kind == TypeKind::kFloat) {
    if (size == sizeof(float)) return kAhuFloat;
    if (size == sizeof(double)) return kAhuDouble;
  }
  if (type.kind == TypeKind::kInteger) {
    const bool is_signed = type.min < 0;
    if (size == 1) return is_signed ? kAhuInt8 : kAhuUint8;
    if (size == 2) return is_signed ? kAhuInt16 : kAhuUint16;
    if (size == 4) return is_signed ? kAhuInt32 : kAhuUint32;
    if (size == 8) return is_signed ? kAhuInt64 : kAhuUint64;
  }
  return kAhuAccessor;
}

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_SCALAR_ACCESS_H_
