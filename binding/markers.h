// Saying what a C++ signature leaves open: which pointers are arrays, which
// parameters only come out, and which integers are hashes.
//
//   c.Method("getBounds", &Sprite::GetBounds).Out(1)
//       .Method("setColor", &Sprite::SetColor).Array(1, 4)
//       .Field("id", &Sprite::id).AllBits();

#ifndef AHU_BINDING_MARKERS_H_
#define AHU_BINDING_MARKERS_H_

#include "ahu/binding/types/marker.h"

namespace ahu {

// The markers of Class<T> and NativeFunction. Each describes the function or
// constructor that it follows, and several can follow one. They count the C++
// parameters from 1. A marker that cannot apply is an error from
// Runtime::Register() or Set().
//
// With no marker, a pointer or a mutable reference to anything but an instance
// is an in-out parameter: the script passes a value, and gets the new one as a
// further result.
template <class Builder>
class Markers {
 public:
  // The script does not pass this parameter. It starts as T(), and is a further
  // result. It may also be a value type, or an array.
  Builder& Out(int parameter) { return Mark(Kind::kOut, parameter); }

  // These three make a pointer an array, which is a table to the script. For a
  // `char*` or a `void*` it is a string. Unless it is const, it is a further
  // result too.

  // The array has `length` elements.
  Builder& Array(int parameter, int length) {
    return Mark(Kind::kArray, parameter, length);
  }
  // It is as long as the script's table. Ahu passes that length as the
  // parameter `count`, which the script leaves out.
  Builder& CountedArray(int parameter, int count) {
    return Mark(Kind::kCountedArray, parameter, count);
  }
  // It has room for as many elements as the script passes for the parameter
  // `size`, and the script's table may be shorter.
  Builder& Buffer(int parameter, int size) {
    return Mark(Kind::kBuffer, parameter, size);
  }

  // The script does not pass this parameter, which always gets its default.
  Builder& Fixed(int parameter) { return Mark(Kind::kFixed, parameter); }

  // This parameter is a pointer to an instance, and nil is an error.
  Builder& NotNull(int parameter) { return Mark(Kind::kNotNull, parameter); }

  // Each uint64_t that the function takes or returns is the Lua integer with
  // the same bits, so the larger half is negative. It may also follow a field,
  // a property or a constant.
  Builder& AllBits() { return Mark(Kind::kAllBits); }

 private:
  using Kind = internal::Marker::Kind;

  Builder& Mark(Kind kind, int parameter = 0, int operand = 0) {
    auto& builder = static_cast<Builder&>(*this);
    builder.AddMarker({kind, parameter, operand});
    return builder;
  }
};

}  // namespace ahu

#endif  // AHU_BINDING_MARKERS_H_
