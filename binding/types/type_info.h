// Internal. Types and signatures as constant data, so that one compiled core
// can convert arguments, choose overloads and word errors for all of them.

#ifndef AHU_BINDING_TYPES_TYPE_INFO_H_
#define AHU_BINDING_TYPES_TYPE_INFO_H_

#include <cstddef>
#include <cstdint>
#include <limits>
#include <string_view>

#include "ahu/core/class_descriptor.h"

namespace ahu::internal {

struct InstanceRecord;

enum class TypeKind : std::uint8_t {
  // Scalars: the library reads these into an Argument.
  kBoolean,
  kInteger,
  kFloat,
  kString,
  kEnum,
  kInstance,
  // The rest are read by their Converter, and described by their parts.
  kNamed,     // Just a name.
  kOptional,  // T
  kSequence,  // T
  kSet,       // T
  kMap,       // Key, value.
  kTuple,     // A table of fixed length.
  kUnion,     // The alternatives.
  kFunction,  // Result, parameters...
  kVarargs,   // T
  kMultiple,  // Any fixed number of results, none included.
};

struct TypeInfo {
  TypeKind kind = TypeKind::kNamed;
  bool nullable = false;  // kInstance: nil fits.
  bool mutates = false;   // kInstance: a const one does not fit.
  bool retains = false;   // kInstance: a lent one does not fit.
  bool c_string = false;  // kString: a zero byte does not fit.
  // It points into the Lua value, and is valid only while that is on the stack.
  bool borrows = false;
  // It is a pointer that does not keep its target alive.
  bool unowned = false;
  bool is_caller = false;  // It is CallingCoroutine, which is no argument.
  // It is a unique_ptr, or an external instance itself. Lua takes over a
  // temporary one.
  bool transfers = false;
  bool takes = false;  // Reading it takes the instance from Lua.
  std::uint8_t part_count = 0;
  std::string_view name = {};
  const TypeInfo* const* parts = nullptr;
  const ClassDescriptor* descriptor = nullptr;  // kEnum, kInstance.
  std::int64_t min = 0;                         // kInteger.
  std::int64_t max = 0;
  double limit = 0;  // kFloat: the largest finite magnitude.
};

// Whether `flag` is set for the type or anything it contains.
constexpr bool Contains(const TypeInfo& type, bool TypeInfo::* flag) {
  if (type.*flag) return true;
  if (type.kind == TypeKind::kFunction) return false;
  for (int part = 0; part < type.part_count; ++part) {
    if (Contains(*type.parts[part], flag)) return true;
  }
  return false;
}

// Whether nil is one of its values, so that a default does not replace it.
constexpr bool TakesNil(const TypeInfo& type) {
  return type.nullable || type.kind == TypeKind::kOptional;
}

// The same type, or what an optional one holds.
constexpr const TypeInfo& WithoutOptional(const TypeInfo& type) {
  return type.kind == TypeKind::kOptional ? *type.parts[0] : type;
}

// Whether it is a `void*`, the only named type that takes nil.
constexpr bool IsHandle(const TypeInfo& type) {
  return type.kind == TypeKind::kNamed && type.nullable;
}

// Whether half of its values are too large for a Lua integer.
constexpr bool IsUnsigned64(const TypeInfo& type) {
  return type.kind == TypeKind::kInteger && type.min == 0 &&
         type.max == std::numeric_limits<std::int64_t>::max();
}

// Whether the two take the same values, if their parts do.
constexpr bool SameOutermostType(const TypeInfo& a, const TypeInfo& b) {
  return a.kind == b.kind && a.name == b.name && a.descriptor == b.descriptor &&
         a.nullable == b.nullable && a.mutates == b.mutates && a.min == b.min &&
         a.max == b.max && a.limit == b.limit;
}

// One converted argument. Where a boolean, a number or an enum may be absent,
// `size` is 1 if it is there. An absent argument of any kind is all zeros.
struct Argument {
  union {
    std::int64_t integer;  // First, so that `= {}` zeroes every byte.
    bool boolean;
    double number;
    const char* text;
    void* address;  // An instance, or the result of a Converter.
  };
  union {
    std::size_t size;        // Of `text`.
    InstanceRecord* record;  // Of an instance.
  };
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_TYPE_INFO_H_
