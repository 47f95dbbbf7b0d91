// Internal. One statement about a function's parameters.

#ifndef AHU_BINDING_TYPES_MARKER_H_
#define AHU_BINDING_TYPES_MARKER_H_

#include <cstdint>

namespace ahu::internal {

struct Marker {
  // See ahu::Markers.
  enum class Kind : std::uint8_t {
    kOut,
    kArray,
    kCountedArray,
    kBuffer,
    kFixed,
    kNotNull,
    kAllBits,
  };

  Kind kind;
  int parameter = 0;  // As the binding counts them.
  int operand = 0;    // A length, or another parameter.
};

}  // namespace ahu::internal

#endif  // AHU_BINDING_TYPES_MARKER_H_
