// A plain struct, bound as a value type.

#ifndef AHU_EXAMPLES_ENGINE_VEC2_H_
#define AHU_EXAMPLES_ENGINE_VEC2_H_

#include "ahu/core/class_descriptor.h"

namespace engine {

struct Vec2 {
  Vec2 operator+(Vec2 other) const { return {x + other.x, y + other.y}; }
  Vec2 operator*(double factor) const { return {x * factor, y * factor}; }
  bool operator==(const Vec2& other) const = default;

  double x = 0;
  double y = 0;
};

}  // namespace engine

AHU_VALUE(engine::Vec2);

#endif  // AHU_EXAMPLES_ENGINE_VEC2_H_
