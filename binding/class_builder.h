// The operators that a class can have. "ahu/binding/class.h" includes this.

#ifndef AHU_BINDING_CLASS_BUILDER_H_
#define AHU_BINDING_CLASS_BUILDER_H_

#include <cstdint>

namespace ahu {

// The operators that Class::Operator() binds.
enum class Op : std::uint8_t {
  kAdd,          // a + b
  kSubtract,     // a - b
  kMultiply,     // a * b
  kDivide,       // a / b
  kFloorDivide,  // a // b
  kModulo,       // a % b
  kPower,        // a ^ b
  kNegate,       // -a
  kBitAnd,       // a & b
  kBitOr,        // a | b
  kBitXor,       // a ~ b
  kBitNot,       // ~a
  kShiftLeft,    // a << b
  kShiftRight,   // a >> b
  kEqual,        // a == b; false, not an error, for operands of other types
  kLess,         // a < b
  kLessEqual,    // a <= b
  kConcat,       // a .. b
  kLength,       // #a
  kCall,         // a(...)
  kToString,     // tostring(a)
  kPairs,        // pairs(a), over the map or sequence that the function returns
};

}  // namespace ahu

#endif  // AHU_BINDING_CLASS_BUILDER_H_
