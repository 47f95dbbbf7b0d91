#include "ahu/binding/live/c_arrays.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "ahu/binding/scalars.h"

namespace ahu::internal {

std::string_view TextIn(const char* array, std::size_t size) {
  const std::string_view whole(array, size);
  return whole.substr(0, whole.find('\0'));
}

bool ReadTextArray(Reader in, char* array, std::size_t size) {
  Argument text = {};
  if (!ReadScalar(in, kTypeOf<const char*>, text)) return false;
  if (text.size >= size) {
    in.Fail(absl::StrCat("a string of at most ", size - 1,
                         " bytes expected, got one of ", text.size));
    return false;
  }
  std::fill(std::copy_n(text.text, text.size, array), array + size, '\0');
  return true;
}

}  // namespace ahu::internal
